# SPDX-License-Identifier: GPL-2.0-or-later
"""From samples to figures, a table and a plot."""
import platform
import re
import statistics
from pathlib import Path

from matplotlib import rc_context  # type: ignore[import]
from matplotlib.figure import Figure  # type: ignore[import]
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter  # type: ignore[import]

from rig import Json

CONTENDERS = {"fast": "fast path", "punt": "xdp link, fast path off", "socket": "socket link"}
HEADLINE_P99_US = 10_000

# Each is taken round by round, so that both sides have seen the same machine.
RATIOS = {
    "speedup_vs_socket_link": ("socket_cpu_ns", "fast_cpu_ns"),
    "bundled_speedup_vs_socket_link": ("socket_cpu_ns", "bundled_cpu_ns"),
    "punt_speedup_vs_socket_link": ("socket_cpu_ns", "punt_cpu_ns"),
    "speedup_vs_osmo_hlr": ("osmo_hlr_cpu_ns", "fast_cpu_ns"),
    "cold_speedup_vs_osmo_hlr": ("osmo_hlr_cpu_ns", "cold_cpu_ns"),
    "authentication_speedup_vs_osmo_hlr": ("osmo_hlr_authentication_cpu_ns",
                                           "authentication_cpu_ns"),
    "against_fast": ("other_fast_cpu_ns", "fast_cpu_ns"),
    "against_bundled": ("other_bundled_cpu_ns", "bundled_cpu_ns"),
    "against_busy_hour": ("other_busy_hour_cpu_ns", "busy_hour_cpu_ns"),
    "against_start": ("other_start_s", "start_s"),
    "against_import": ("other_import_s", "import_s"),
    "against_memory": ("other_memory_bytes", "memory_bytes"),
    "xdp_over_floor": ("xdp_ns", "floor_ns"),
    "nothing_hot_on_over_off": ("cold_fast_cpu_ns", "cold_punt_cpu_ns"),
    "punted_p99_loaded_over_idle": ("punted_loaded_p99_us", "punted_idle_p99_us"),
    "tenfold_cpu_growth": ("fast_cpu_ns", "small_cpu_ns"),
    "tenfold_start_growth": ("start_s", "small_start_s"),
    "tenfold_memory_growth": ("memory_bytes", "small_memory_bytes"),
}
# Those of against_ are for the first release, 865d000.
AT_LEAST = {
    "against_fast": 1.25, "against_bundled": 1.6, "against_busy_hour": 2, "against_start": 10,
    "speedup_vs_osmo_hlr": 30, "fast_share_mixed": 0.99,
}
AT_MOST = {
    "xdp_over_floor": 1.5, "bytes_per_subscriber": 240, "not_ours_ns": 15,
    "nothing_hot_on_over_off": 1.05, "tenfold_cpu_growth": 1.5,
    "tenfold_start_growth": 10, "tenfold_memory_growth": 10,
}


def median(values: list[float]) -> float:
    return statistics.median(values)


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = ".".join(platform.release().split(".")[:2])
    return f"{model[1] if model else platform.machine()}, Linux {version}"


def summarise(samples: dict[str, list[float]], subscribers: int) -> Json:
    """Each figure's median under its name, and its least and greatest value under "spread"."""
    figures = {name: [a / b if b > 0 else 0 for a, b in zip(samples[above], samples[below])]
               for name, (above, below) in RATIOS.items() if above in samples}
    figures["bytes_per_subscriber"] = [size / subscribers for size in samples["memory_bytes"]]
    figures.update(samples)
    return {"subscribers": subscribers, "machine": machine(),
            **{name: median(values) for name, values in figures.items()},
            "spread": {name: [min(values), max(values)] for name, values in figures.items()}}


def verdict(name: str, value: float) -> str:
    if name in AT_LEAST:
        return f"at least {AT_LEAST[name]}: {'met' if value >= AT_LEAST[name] else 'MISSED'}"
    if name in AT_MOST:
        return f"at most {AT_MOST[name]}: {'met' if value <= AT_MOST[name] else 'MISSED'}"
    return ""


def rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def print_table(results: Json) -> None:
    print(f"{results['subscribers']:,} subscribers on veth; {results['machine']}")
    print(f"{'':36}{'median':>14}  {'spread':26}target")
    for name, (least, most) in results["spread"].items():
        spread = f"{rounded(least)} to {rounded(most)}" if least != most else ""
        value = results[name]
        print(f"{name:36}{rounded(value):>14}  {spread:26}{verdict(name, value)}".rstrip())
    print(f"lost_or_wrong: {results['lost_or_wrong']} in {results['requests']:,} requests"
          f" and {results['locations_audited']:,} audited locations")


def plot(results: Json, path: Path) -> None:
    figure = Figure(figsize=(8.5, 4.6), layout="tight")
    axes = figure.subplots()
    for number, (name, label) in enumerate(CONTENDERS.items()):
        own = [point for point in results["latency_us"] if point["contender"] == name]
        for quantile, style in ("p50", "o-"), ("p99", "x--"):
            axes.semilogy([point["offered"] for point in own],
                          [point[quantile] / 1e6 for point in own],
                          style, color=f"C{number}", label=f"{label}, {quantile}")
    axes.axhline(HEADLINE_P99_US / 1e6, color="grey", linestyle=":",
                 label="limit for the headline rate")
    axes.set(title=f"Latency of a hot update: {results['subscribers']:,} subscribers, one core",
             xlabel="Updates offered in a second", ylabel="Time until the answer", xlim=(0, None))
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter(EngFormatter(unit="s"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "xhlr"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
