# SPDX-License-Identifier: GPL-2.0-or-later
# `make` builds; under sudo, the other targets install what they lack.
VERSION := $(shell sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)
PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system
BUILD := build
CLANG ?= clang
BPFTOOL ?= $(shell PATH=$$PATH:/usr/sbin command -v bpftool || echo bpftool)
CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
JOBS := -j$(shell nproc)

PACKAGES := libbpf libxdp libosmocore libosmogsm libosmovty libosmo-sigtran libosmo-netif liburcu-memb sqlite3 \
	libmicrohttpd libmnl jansson libcurl libisal nettle libcap gnutls libsystemd libpq talloc libpcap
# A newer compiler's warning must not stop a user's build, so only CI and lint make it an error.
WERROR ?= $(if $(CI),-Werror)
WARNINGS = -Wall -Wextra $(WERROR) -Wno-unused-parameter -Wno-missing-field-initializers
PREPROCESS = -std=gnu11 -D_GNU_SOURCE -DXHLR_VERSION='"$(VERSION)"' -Iinclude -Iuser -I. \
	-isystem $(BUILD)/bpf -isystem /usr/include/postgresql $(CPPFLAGS)
LIBRARIES = -Wl,--as-needed $(shell pkg-config --libs $(PACKAGES)) -lcsv -lusrsctp -lcmocka -lm -pthread
# Or a function of ours would take the place of its namesake in libsctp or usrsctp.
HIDE := -fvisibility=hidden
# Inlining across files saves the daemon an eighth of its time. Only it and its load generator are
# linked that way, which is slow, so the objects carry plain code too. clang cannot do both.
LTO ?= $(if $(findstring clang,$(shell $(CC) --version)),,-flto=auto -ffat-lto-objects)
# The sanitized builds compile in half the time at -O1, and their reports need only line numbers.
# There gcc sees too little for one of its warnings, which the plain build still gives.
QUICK := -O1 -g1 -Wno-unknown-warning-option -Wno-maybe-uninitialized
SANITIZE := $(QUICK) -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
THREADS := $(QUICK) -fsanitize=thread -U_FORTIFY_SOURCE -include tests/tsan/rcu.h
FUZZ := $(SANITIZE) -fsanitize=fuzzer-no-link -U_FORTIFY_SOURCE
BPF_FLAGS = -target bpf -mcpu=v3 -ffreestanding -Iinclude -I. \
	-idirafter /usr/include/$(shell uname -m)-linux-gnu

sources = $(sort $(shell find $(1) -name '*.c' ! -name '*.bpf.c'))
LIBRARY_SOURCES := $(filter-out user/daemon/%,$(call sources,user))
UNIT_SOURCES := $(wildcard tests/unit/test_*.c)
SUPPORT_SOURCES := $(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c))
BPF_SOURCES := $(wildcard bpf/*.bpf.c tools/*/*.bpf.c)
SKELETONS := $(patsubst %.bpf.c,$(BUILD)/bpf/%.skel.h,$(notdir $(BPF_SOURCES)))
PROGRAMS := xhlrd xhlrctl xhlr-sim xhlr-load xhlr-probe
FUZZERS := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
UNITS := $(UNIT_SOURCES:tests/unit/%.c=%)

.PHONY: all manuals install deb demo bench test lint format mutants matrix fuzz fuzzers soak clean \
	test-programs compile_commands.json
.DELETE_ON_ERROR:
.SECONDARY:

all: $(PROGRAMS:%=$(BUILD)/%)

vpath %.bpf.c $(dir $(BPF_SOURCES))

$(BUILD)/bpf/%.bpf.o: %.bpf.c $(wildcard bpf/*.h include/xhlr/*.h)
	@tools/packages check build
	@mkdir -p $(@D)
	$(SAY) BPF $<
	$(Q)$(CLANG) $(BPF_FLAGS) -O2 -g -fdebug-prefix-map=$(CURDIR)=. $(WARNINGS) -c $< -o $@

$(BUILD)/bpf/%.skel.h: $(BUILD)/bpf/%.bpf.o
	$(Q)echo '/* NOLINTBEGIN */' >$@ && $(BPFTOOL) gen skeleton $< name $*_bpf >>$@
	$(Q)echo '/* NOLINTEND */' >>$@

# One set of rules for the plain build and one for each sanitized build: $(1) directory, $(2) flags.
define VARIANT
objects = $$(patsubst %.c,$(1)/obj/%.o,$$(1))

$(1)/obj/%.o: %.c | $(SKELETONS)
	@mkdir -p $$(@D)
	$$(SAY) CC $$< $(3)
	$$(Q)$$(CC) $$(PREPROCESS) $$(WARNINGS) $$(HIDE) $$(CFLAGS) $(2) -MD -MP -c $$< -o $$@

# These have the SQL files in them.
$(1)/obj/user/store/sqlite/schema.o $(1)/obj/user/store/postgresql/schema.o: $(wildcard user/store/*/*.sql)

$(1)/libxhlr.a: $$(call objects,$(LIBRARY_SOURCES))
	$$(Q)rm -f $$@ && $$(AR) qcs $$@ $$^

$(1)/xhlrd: $$(call objects,$(call sources,user/daemon)) $(1)/libxhlr.a
$(1)/xhlrctl: $$(call objects,$(call sources,tools/xhlrctl tools/common)) $(1)/libxhlr.a
$(1)/xhlr-sim: $$(call objects,$(call sources,tools/xhlr-sim tools/common)) $(1)/libxhlr.a
$(1)/xhlr-load: $$(call objects,$(call sources,tools/xhlr-load tools/common)) $(1)/libxhlr.a
$(1)/xhlr-probe: $$(call objects,$(call sources,tools/bench)) $(1)/libxhlr.a
$(UNITS:%=$(1)/%): $(1)/%: $(1)/obj/tests/unit/%.o $$(call objects,$(SUPPORT_SOURCES)) $(1)/libxhlr.a

$(addprefix $(1)/,$(PROGRAMS) $(UNITS)):
	$$(SAY) LD $$@
	$$(Q)$$(CC) $$(CFLAGS) $(2) $$(NO_LTO) $$(LDFLAGS) $$^ $$(LIBRARIES) -o $$@
endef

Q := $(if $(V),,@)
SAY := $(if $(V),@:,@echo)
$(eval $(call VARIANT,$(BUILD),$$(LTO),))
$(eval $(call VARIANT,$(BUILD)/asan,$(SANITIZE),sanitized))
$(eval $(call VARIANT,$(BUILD)/tsan,$(THREADS),for ThreadSanitizer))
$(eval $(call VARIANT,$(BUILD)/fuzz,$(FUZZ),for fuzzing))
-include $(shell find $(BUILD)/obj $(BUILD)/*/obj -name '*.d' 2>/dev/null)

NO_LTO = $(if $(filter $(BUILD)/xhlrd $(BUILD)/xhlr-load,$@),,-fno-lto)
# The linker would not see the names that their assembler text defines.
$(BUILD)/obj/%/schema.o: private LTO =
$(BUILD)/fuzz/%: private CC = $(CLANG)
$(FUZZERS:%=$(BUILD)/fuzz/%): $(BUILD)/fuzz/%: $(BUILD)/fuzz/obj/tests/fuzz/%.o \
		$(BUILD)/fuzz/obj/tests/fuzz/host_xdp.o $(BUILD)/fuzz/obj/tests/fuzz/harness.o \
		$(BUILD)/fuzz/obj/tests/unit/scratch.o $(BUILD)/fuzz/libxhlr.a
	$(SAY) LD $@
	$(Q)$(CC) $(SANITIZE) -fsanitize=fuzzer $(LDFLAGS) $(filter %.o,$^) $(filter %.a,$^) $(LIBRARIES) -o $@

$(BUILD)/fuzz/fuzz_config: $(patsubst %.c,$(BUILD)/fuzz/obj/%.o,$(wildcard user/daemon/config*.c))
$(BUILD)/fuzz/fuzz_capture: $(patsubst %,$(BUILD)/fuzz/obj/tools/xhlr-sim/estimate/%.o, \
	analysis capture history model report)

fuzzers: $(FUZZERS:%=$(BUILD)/fuzz/%)
test-programs: all fuzzers $(UNITS:%=$(BUILD)/%) $(UNITS:%=$(BUILD)/asan/%) $(BUILD)/asan/xhlrd \
	$(BUILD)/tsan/xhlrd

about_xhlrd := Super-Charged HLR that answers in XDP
about_xhlrctl := provision and watch xhlrd
about_xhlr-sim := simulate a network of Super-Charged nodes against an HLR
about_xhlr-load := put an HLR under a checked load
TOOLS := xhlrctl xhlr-sim xhlr-load
MANUAL = help2man --no-info --include docs/manual.h2m --name '$(about_$*)' --source xhlr -o $@ $<

manuals: $(BUILD)/xhlrd.8 $(TOOLS:%=$(BUILD)/%.1)

$(BUILD)/%.1: $(BUILD)/% docs/manual.h2m
	$(Q)$(MANUAL) --section 1

$(BUILD)/%.8: $(BUILD)/% docs/manual.h2m
	$(Q)$(MANUAL) --section 8

TO = $(DESTDIR)$(PREFIX)

# The configuration and the store are in /etc and /var whatever the prefix, and are never replaced.
install:
	@tools/packages install build
	@$(MAKE) -s $(JOBS) all manuals SAY=@:
	install -D -t $(TO)/sbin $(BUILD)/xhlrd
	install -D -t $(TO)/bin $(TOOLS:%=$(BUILD)/%)
	install -D -m644 -t $(TO)/share/man/man8 $(BUILD)/xhlrd.8
	install -D -m644 -t $(TO)/share/man/man1 $(TOOLS:%=$(BUILD)/%.1)
	install -D -m644 -t $(TO)/share/doc/xhlr README.md
	install -D -m644 -t $(TO)/share/doc/xhlr/docs $(filter-out %.h2m,$(wildcard docs/*))
	install -D -m644 -t $(TO)/share/xhlr/monitoring monitoring/*
	install -D -t $(TO)/share/xhlr/kernel-config kernel-config/check
	install -m644 -t $(TO)/share/xhlr/kernel-config kernel-config/xhlr.config
	install -D -m644 tools/xhlrctl/completion.bash $(TO)/share/bash-completion/completions/xhlrctl
	install -D -m644 -t $(DESTDIR)$(UNITDIR) debian/xhlrd.service
	sed -i 's|/usr/sbin/|$(PREFIX)/sbin/|' $(DESTDIR)$(UNITDIR)/xhlrd.service
	install -d -m700 $(DESTDIR)/var/lib/xhlr
	[ -e $(DESTDIR)/etc/xhlr/xhlrd.cfg ] || install -D -m644 -t $(DESTDIR)/etc/xhlr docs/xhlrd.cfg

# In a copy, since dpkg-buildpackage cleans the tree and writes beside it.
deb:
	@tools/packages install build deb
	rm -rf $(BUILD)/deb && mkdir -p $(BUILD)/deb/xhlr
	cp -a $(filter-out $(BUILD),$(wildcard *)) $(BUILD)/deb/xhlr
	cd $(BUILD)/deb/xhlr && env -u MAKEFLAGS -u MAKELEVEL dpkg-buildpackage --build=binary --no-sign
	mv $(BUILD)/deb/xhlr_$(VERSION)_*.deb $(BUILD)/

demo:
	@tools/packages install build lab
	@$(MAKE) -s $(JOBS) all SAY=@:
	@tools/demo

# With FILE=tests/..., only that file's tests run, and only what they need is built.
UNIT = $(patsubst tests/unit/%.c,%,$(filter tests/unit/%.c,$(FILE)))
NEEDED = $(if $(FILE),,test-programs) $(UNIT:%=$(BUILD)/%) $(UNIT:%=$(BUILD)/asan/%) \
	$(if $(filter tests/e2e/%,$(FILE)),all $(BUILD)/asan/xhlrd) \
	$(if $(filter tests/fuzz/%,$(FILE)),fuzzers) \
	$(if $(filter tests/test_unit.py tests/e2e/test_docs.py,$(FILE)),test-programs)
PYTEST_FILES = $(if $(FILE),$(sort $(patsubst tests/unit/%.c,tests/test_unit.py,$(FILE))),tests)
LABS ?= $(if $(FILE),0,auto)

test:
	@tools/packages install build lab cluster bench test fuzz deb
	@$(MAKE) -s $(JOBS) $(NEEDED) $(SKELETONS) SAY=@:
	@XHLR_UNITS='$(UNIT)' /usr/bin/python3 -B -m pytest -n $(LABS) $(PYTEST_FILES) $(TESTS)

bench:
	@tools/packages install build lab bench
	@$(MAKE) -s $(JOBS) all SAY=@:
	@/usr/bin/python3 -B tools/bench/bench.py $(BENCH)

fuzz:
	@tools/packages install build bench fuzz
	@$(MAKE) -s $(JOBS) fuzzers SAY=@:
	@PYTHONPATH=tests/e2e /usr/bin/python3 -B tests/fuzz/run.py $(FUZZ_OPTIONS)

soak:
	@tools/packages install build lab bench test
	@$(MAKE) -s $(JOBS) all SAY=@:
	@PYTHONPATH=tests/e2e /usr/bin/python3 -B tests/soak.py $(SOAK)

matrix:
	@tools/packages install build lab test clang19
	@$(MAKE) -s $(JOBS) all $(BUILD)/asan/xhlrd SAY=@:
	@PYTHONPATH=tests/e2e /usr/bin/python3 -B tests/matrix.py $(MATRIX)

mutants:
	@tools/packages install build lab cluster bench test fuzz
	@/usr/bin/python3 -B tests/run_mutants.py $(MUTANTS)

C_FILES = $(shell find bpf include user tools tests -name '*.[ch]')
SHELL_FILES = $(shell grep -rlIE '^#!/bin/(ba|busybox )?sh' .ci debian kernel-config tools tests) \
	tools/xhlrctl/completion.bash

HOST_SOURCES := $(call sources,user tools tests)
TIDY_HOST := $(HOST_SOURCES:%=tidy/%)
TIDY_BPF := $(BPF_SOURCES:%=tidy/%)
LINTS := lint-layout lint-format lint-shell lint-python $(TIDY_BPF) $(TIDY_HOST)
.PHONY: $(LINTS)

lint:
	@tools/packages install build fuzz lint
	@$(MAKE) -s $(JOBS) --keep-going --output-sync $(LINTS) WERROR=-Werror SAY=@:

lint-layout:
	/usr/bin/python3 -B tools/lint/includes.py
	/usr/bin/python3 -B tools/lint/licence.py
	/usr/bin/python3 -B tools/lint/asserts.py

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-shell:
	shellcheck $(SHELL_FILES)

lint-python:
	/usr/bin/python3 -m flake8 --max-line-length 100 tests tools
	/usr/bin/python3 -m mypy --strict --cache-dir $(BUILD)/mypy tools/bench tools/lint

# The analyzer allocates so much that huge pages save it a fifth of its time.
TIDY := GLIBC_TUNABLES=glibc.malloc.hugetlb=1 clang-tidy --quiet

$(TIDY_BPF): tidy/%:
	$(TIDY) $* -- $(BPF_FLAGS) $(WARNINGS)

$(TIDY_HOST): tidy/%: $(SKELETONS)
	$(TIDY) $* -- $(PREPROCESS) $(WARNINGS)

# For clangd and other tools that must know how each file is compiled.
compile_command = {"directory": "$(CURDIR)", "file": "$(1)", "command": "$(subst ",\",$(2)) -c $(1)"},

compile_commands.json: $(SKELETONS)
	$(file >$@,[)
	$(foreach c,$(HOST_SOURCES),$(file >>$@,$(call compile_command,$c,$(CC) $(PREPROCESS) $(WARNINGS) $(CFLAGS))))
	$(foreach c,$(BPF_SOURCES),$(file >>$@,$(call compile_command,$c,$(CLANG) $(BPF_FLAGS) $(WARNINGS) -O2)))
	$(Q)sed -i '$$s/,$$/\n]/' $@

format:
	clang-format -i $(C_FILES)

clean:
	rm -rf $(BUILD) compile_commands.json
