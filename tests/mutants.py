"""Breaks each invariant in a copy of the tree, and checks that the test named for it then fails."""
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# The test (a cmocka program and pattern, or a pytest keyword), the file, the code and its break.
MUTANTS = [
    ("test_forms:LMSI", "bpf/map.h", "r->update.has_lmsi = true;", ""),
    ("test_forms:invoke id -1", "bpf/answer.h", "= r->invoke_id;", "= r->invoke_id & 0x7f;"),
    ("test_errors:damaged_*", "bpf/map.h", "digits_valid(number) ? number : 0", "number"),
    ("test_invariants:invariant_2_only*", "bpf/data.h", "if (!data_has_room(p, a, chunk))",
     "if (!data_has_room(p, a, chunk) && (tsn_mark(a, tsn), true))"),
    ("test_invariants:invariant_2_a_failing*", "user/fastpath/rings.c", "return RINGS_BLOCKED;",
     "budget = SIZE_MAX;"),
    ("test_invariants:invariant_3_a_fast*", "user/store/journal.c",
     "STORE(j->head, j->head + 1);", ""),
    ("test_invariants:invariant_3_the_last*", "user/fastpath/rings.c", "best = &cursors[i];",
     "best = cursors;"),
    ("invariant_3_a_kill", "user/link/xdp/xdp_link.c", "record->kind != RECORD_ANSWERED",
     "record->kind"),
    ("test_invariants:invariant_4_a_changed*", "user/hlr/procedures/update_location.c",
     "modify_if_owed(hlr, s, u.place.kind);", "return;"),
    ("test_invariants:invariant_4_a_legacy*", "user/hlr/procedures/update_location.c",
     "counters.hlr_settled++;", "decision.cancel = false;"),
    ("test_invariants:invariant_4_a_deleted*", "user/hlr/procedures/update_location.c",
     "cancel_withdraw(hlr, u.imsi, &u.place);", ""),
    ("invariant_4_the_map", "user/hlr/changes.c", "super_charger_publish(hlr, s);\n\tif (!paced",
     "if (!paced"),
    ("test_invariants:invariant_5_a_lost*", "user/link/sctp/send.c",
     "note_sent(a, c, a->heard, sent_at);", ""),
    ("test_invariants:invariant_5_a_duplicate*", "bpf/tsn.h", "tsn == a->cumulative_tsn + 1))",
     "tsn - a->cumulative_tsn <= 1))"),
    ("test_invariants:invariant_5_*congestion*", "user/link/sctp/send.c",
     "MIN(tx->cwnd, tx->peer_rwnd)", "tx->peer_rwnd"),
    ("test_invariants:invariant_5_*peers*", "bpf/sctp.h", "a->peer_rwnd = get32(chunk + 8);",
     "a->peer_rwnd = ~0U;"),
    ("test_invariants:invariant_5_xdp_reads*", "bpf/credit.h",
     "|| unread > window + XHLR_CREDIT_AHEAD", ""),
    ("test_invariants:invariant_5_a_sack_for*", "bpf/credit.h",
     "tsn_after((uint32_t)READ_ONCE(a->sequence), cumulative_tsn)", "true"),
    ("test_invariants:invariant_6*", "bpf/data.h", "a->asp_seen += record->asp_message;",
     "a->asp_seen += record->asp_message = true;"),
    ("test_reasons:CRC32c", "bpf/sctp.h", "return DROP_BAD_CHECKSUM;", "return reason;"),
    ("test_reasons:ASP Inactive not*", "bpf/data.h", "a->asp_seen != READ_ONCE(a->asp_done) ||",
     ""),
    ("test_reasons:foreign title", "bpf/hlr.h", "return PUNT_CALLING_TITLE;", "return 0;"),
    ("fuzz_differential", "bpf/map.h", "r->update.has_lmsi = true;", ""),
    ("fuzz_sctp", "user/link/sctp/receive.c", "a->rx.next_tsn = tsn + 1;", ""),
    ("a_day_of", "user/hlr/super_charger.c", "return u->age != MAX(data_age, hlr->age_floor);",
     "return false;"),
    ("crowded_city", "user/hlr/procedures/update_location.c", "if (decision.insert)\n\t\tmodify_if",
     "s->mobility.place[0] = 1;\n\tif (decision.insert)\n\t\tmodify_if"),
    ("crowded_city", "user/serving/tmsi.c", "&& slot->frozen_until <= node->now", ""),
    ("50_kills", "user/link/xdp/xdp_link.c", "record->kind != RECORD_ANSWERED", "record->kind"),
    ("a_previous_node_that_the_other", "user/cluster/merge.c", "if (left.node)\n", "if (false)\n"),
    ("deleted_and_added_again", "user/cluster/merge.c", "born == fact->born", "born"),
    ("lands_behind_new and change", "user/cluster/crossing.c", "sent->earlier_until : sent->until",
     "sent->earlier_until : 0"),
    ("lands_behind_new and add_again", "user/hlr/changes.c", "share_deleted(hlr, s, domain, at);",
     ""),
    ("is_not_forgotten", "user/cluster/crossing.c", "current ? sent->earlier_until", "current ? 0"),
    ("waits_out_a_kill", "user/hlr/procedures/update_location.c", "->born ? NULL : s;", "->born ? s : s;"),
    ("left_short", "user/cluster/crossing.c", "->crossed = true;", "->crossed = false;"),
    ("contexts_are_replaced", "user/hlr/procedures/insert_subscriber_data.c", "&& from->series->age)",
     "&& false)"),
    ("given_out_again", "user/cluster/merge.c", "withdraw(hlr, heir, domain);", "(void)0;"),
    ("given_out_again", "user/cluster/merge.c", ".stamp < fact->stamp)", ".stamp)"),
    ("what_a_change_owes", "user/hlr/procedures/modify_subscriber_data.c", "hlr->sharing || !extended",
     "!extended"),
    ("waits_for_a_stalled", "user/hlr/procedures/modify_subscriber_data.c", "(owed && busy) << domain", "0"),
    ("lands_behind_restored", "user/cluster/merge.c", "(fact->revised & REVISED_STAMP)",
     "fact->revised"),
    ("outlasts and purge", "user/cluster/share.c", "purged ? REVISED_PURGED", "false ? REVISED_PURGED"),
    ("outlasts and restore", "user/hlr/procedures/restore_data.c", "share_restored(hlr, s);", ""),
    ("loses_to_a_purge", "user/cluster/merge.c", "if (taken_over)", "if (taken_over && false)"),
    ("through_faults", "user/cluster/merge.c", "? fact->stamp > stamp :", "? true :"),
    ("sqns_and_ages", "user/hlr/procedures/send_authentication_info.c", "skip_to_our_turn(hlr, data);",
     "(void)skip_to_our_turn;"),
    ("test_m3ua:a_front_end_answers*", "bpf/data.h", "r->routing_context = a->routing_context;",
     ""),
    ("test_m3ua:a_front_end_answers*", "user/hlr/hlr.c", "sccp_calling_title(&config->identity)",
     "config->identity.number"),
    ("invariant_8", "user/link/xdp/xdp_link.c", "lease_until, now + FASTPATH_LEASE)",
     "lease_until, NEVER)"),
    ("test_store:invariant_9_*clock_step_or*", "user/store/age.h", "last + 1", "1"),
    ("test_store:invariant_9_*restore*", "user/store/store.c", "restored = was_restored(s);",
     "restored = was_restored(s) && false;"),
]


def passes(tree, test):
    program, _, pattern = test.partition(":")
    targets = [f"build/{program}"] if pattern else ["test-programs"]
    subprocess.run(["make", "-s", "-j2", "SAY=@:", *targets], cwd=tree, check=True)
    command = [targets[0], pattern] if pattern else [
        sys.executable, "-B", "-m", "pytest", "tests", "-k", test]
    return subprocess.run(command, cwd=tree, capture_output=True).returncode == 0


def caught(tree, test, name, code, broken):
    file = tree / name
    text = file.read_text()
    assert text.count(code) == 1, f"{name} must hold {code!r} once"
    assert passes(tree, test), f"{test} fails as it is"
    file.write_text(text.replace(code, broken))
    failed = not passes(tree, test)
    file.write_text(text)
    print("caught  " if failed else "SURVIVED", test, flush=True)
    return failed


def main():
    with tempfile.TemporaryDirectory() as directory:
        tree = Path(directory) / "xhlr"
        shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".git", "initramfs", "*.corpus",
                                                                  "deb"))
        outcomes = [caught(tree, *mutant) for mutant in MUTANTS
                    if all(word in mutant[0] for word in sys.argv[1:])]
    print(f"{sum(outcomes)} passed, {outcomes.count(False)} failed, 0 skipped")
    return not (outcomes and all(outcomes))


sys.exit(main())
