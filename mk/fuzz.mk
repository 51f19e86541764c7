# `make fuzz`, with FUZZ_SECONDS= for each target and TARGETS= to choose some: t/fuzz/README.md.

FUZZ_SECONDS ?= 300
FUZZ_CC ?= clang
FUZZ_CFLAGS ?= -O1 -gline-tables-only -fno-omit-frame-pointer \
	-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all -DXACML_ARENA_DEBUG

TARGETS ?= $(patsubst t/fuzz/targets/%.c,%,$(wildcard t/fuzz/targets/*.c))
FUZZ_RUNS := $(TARGETS:%=fuzz-run-%)
FUZZ_OBJECTS := $(call objects,t/fuzz/fuzz.c t/fuzz/site.c $(wildcard t/fuzz/targets/*.c))

# fuzz.c stands between the library and these.
FUZZ_WRAPS := -Wl,--wrap=xacml_path_resolve,--wrap=xacml_file_read,--wrap=xacml_signature_verify \
	-Wl,--wrap=ldap_initialize

.PHONY: fuzz fuzz-build fuzz-run $(FUZZ_RUNS)

fuzz:
	@mk/packages build optional fuzz
	@$(MAKE) $(PARALLEL) -k BUILD=$(BUILD)/fuzz CC='$(FUZZ_CC)' CFLAGS='$(FUZZ_CFLAGS)' fuzz-run

fuzz-build: $(TARGETS:%=$(BUILD)/fuzzers/%)
fuzz-run: $(FUZZ_RUNS)

$(FUZZ_RUNS): fuzz-run-%: $(BUILD)/fuzzers/%
	@t/fuzz/run $< $(FUZZ_SECONDS)

$(BUILD)/libfuzz.a: $(FUZZ_OBJECTS) $(BUILD)/t/unit/support/request_writer.o

$(BUILD)/fuzzers/%: $(call objects,t/fuzz/entry.c t/fuzz/mutate.c) $(BUILD)/libfuzz.a \
		$(BUILD)/libxacml.a
	@mkdir -p $(@D)
	@echo "FUZZER $@"
	@$(CC) $(CORE_CFLAGS) -fsanitize=fuzzer $(LDFLAGS) $(FUZZ_WRAPS) \
	    -Wl,--undefined=fuzz_$*,--defsym=fuzz_chosen=fuzz_$* -o $@ $^ $(CORE_LIBS)

# `make test` replays the kept inputs, with any compiler.
$(BUILD)/t/unit/fuzz_replay_test: $(BUILD)/t/unit/fuzz_replay_test.o $(BUILD)/libfuzz.a \
		$(BUILD)/libxacml.a
	@$(CC) $(CORE_CFLAGS) $(LDFLAGS) $(FUZZ_WRAPS) -o $@ $^ $(CORE_LIBS) -lcmocka

# The test that fails each allocation in turn has arenas that allocate singly, so it reaches all.
$(BUILD)/t/unit/allocation_test: $(call objects,$(wildcard t/unit/allocation_*.c)) \
		$(BUILD)/libunit.a $(BUILD)/libxacml.a
	@$(CC) $(CORE_CFLAGS) $(LDFLAGS) -o $@ $^ $(CORE_LIBS) -lcmocka

$(BUILD)/t/unit/source_allocation_test: $(BUILD)/t/unit/source_allocation_test.o \
		$(call objects,t/unit/allocation_arena.c t/unit/allocation_heap.c) \
		$(BUILD)/libunit.a $(BUILD)/libxacml.a
	@$(CC) $(CORE_CFLAGS) $(LDFLAGS) -o $@ $^ $(CORE_LIBS) -lcmocka

# limits_http_test.c plays the requests that get to a workflow instance first.
$(BUILD)/t/unit/limits_http_test: private CORE_LIBS += -Wl,--wrap=xacml_view_claim
