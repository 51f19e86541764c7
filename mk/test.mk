# `make test`, and its parts: test-unit, test-perl (TESTS= chooses files) and test-nginx.

TESTS ?= $(wildcard t/cli/*.t t/http/*.t t/release/*.t)

# The Perl tests mostly wait for servers, so more of them run at once than there are cores.
TEST_JOBS ?= $(shell echo $$((2 * $(JOBS))))

export XACML_BUILD := $(abspath $(BUILD))

UNIT_RUNS := $(UNIT_TESTS:%=%.run)

# Every unit test has 1.5 GiB of memory and five minutes of processor time, so a limit that stops
# holding fails its test and not the machine. A sanitizer needs far more address space.
UNIT_CAPS = ulimit -t 300 && $(if $(findstring -fsanitize,$(CFLAGS)),,ulimit -d 1572864 &&)

.PHONY: test test-unit test-perl test-nginx $(UNIT_RUNS)

test:
	@mk/packages build optional demo test
	@$(MAKE) $(PARALLEL) all $(UNIT_TESTS)
	@failed=; \
	for part in test-unit test-perl test-nginx; do \
	    $(MAKE) $(PARALLEL) -k $$part || failed="$$failed $$part"; \
	done; \
	[ -z "$$failed" ] || { echo "Failed:$$failed"; exit 1; }

test-unit: $(UNIT_RUNS)

$(UNIT_RUNS): %.run: %
	@if ($(UNIT_CAPS) $<) >$<.log 2>&1; then echo "$< .. ok"; \
	else grep -v '^\[ *\(RUN\|OK\) *\]' $<.log; echo "$< .. FAILED"; exit 1; fi

test-perl: all
	@prove -j$(TEST_JOBS) $(TESTS)

test-nginx: all
	@mk/test-nginx
