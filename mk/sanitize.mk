# The tests again, under sanitizers. Each kind has a build directory of its own.

ASAN_BUILD ?= $(BUILD)/asan
ASAN_CFLAGS ?= -O1 -g -fsanitize=address,undefined -DXACML_ARENA_DEBUG
TSAN_BUILD ?= $(BUILD)/tsan
TSAN_CFLAGS ?= -O0 -g1 -fsanitize=thread

# Each is nginx, or one of Apache's MPMs; with -h2 the requests go over HTTP/2.
SERVERS ?= nginx event worker prefork nginx-h2 event-h2

THREADED_TESTS := threads store outbox ledger audit_file source_cache workflow_step

ASAN_MAKE = $(MAKE) $(PARALLEL) BUILD=$(ASAN_BUILD) CFLAGS='$(ASAN_CFLAGS)'

.PHONY: test-sanitize test-sanitize-unit test-sanitize-http test-threads

# UBSan otherwise reports and carries on. The servers' reports are collected by t/lib.
test-sanitize-unit test-sanitize-http: export UBSAN_OPTIONS := halt_on_error=1:print_stacktrace=1

test-sanitize:
	@mk/packages build optional demo test
	@failed=; \
	for part in test-sanitize-unit test-sanitize-http; do \
	    $(MAKE) $$part || failed="$$failed $$part"; \
	done; \
	[ -z "$$failed" ] || { echo "Failed:$$failed"; exit 1; }

test-sanitize-unit:
	+@$(ASAN_MAKE) -k test-unit

test-sanitize-http:
	+@$(ASAN_MAKE) all test-helpers
	@failed=; \
	for server in $(SERVERS); do \
	    echo "==== $$server"; \
	    name=$${server%-h2}; \
	    if [ $$name = nginx ]; then choice=XACML_SERVER=nginx; \
	    else choice="XACML_SERVER=apache XACML_MPM=$$name"; fi; \
	    [ $$name = $$server ] || choice="$$choice XACML_HTTP2=1"; \
	    env $$choice XACML_BUILD=$(abspath $(ASAN_BUILD)) \
	        prove -j$(TEST_JOBS) $(filter t/http/%,$(TESTS)) || failed="$$failed $$server"; \
	done; \
	[ -z "$$failed" ] || { echo "Failed:$$failed"; exit 1; }

test-threads:
	@mk/packages build optional test
	@$(MAKE) $(PARALLEL) -k BUILD=$(TSAN_BUILD) CFLAGS='$(TSAN_CFLAGS)' \
	    $(THREADED_TESTS:%=$(TSAN_BUILD)/t/unit/%_test.run)

# ---- What t/http/leaks.t preloads into the servers ----

.PHONY: test-helpers
test-helpers: $(BUILD)/t/census.so
test-perl: test-helpers

# It stands under the sanitizers' runtime, so it is never built with them.
$(BUILD)/t/census.so: t/lib/census.c
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) -D_GNU_SOURCE -std=gnu11 -O1 -shared -fPIC -pthread $(WARNINGS) -o $@ $<
