# `make bench` and `make bench-peers`. docs/performance.md describes the rows and the variables.

SHARED ?= ../shared

BENCH := $(BUILD)/t/bench
BENCH_PROGRAMS := $(BENCH)/decide $(BENCH)/commit
BENCH_PEERS := $(BENCH)/Balana/Balana.class $(BENCH)/AuthzForce/AuthzForce.class
BENCH_RUN = XACML_BUILD='$(abspath $(BUILD))' t/bench/run --shared '$(SHARED)' \
	$(ROUNDS:%=--rounds %) $(DURATION:%=--duration %) $(SCALE:%=--scale %)

.PHONY: bench bench-peers

bench:
	@mk/packages build demo bench
	@$(MAKE) $(PARALLEL) all $(BENCH_PROGRAMS)
	@$(BENCH_RUN) $(ROWS)

bench-peers:
	@mk/packages build demo
	@{ command -v javac && command -v mvn; } >/dev/null || mk/packages bench-peers
	@$(MAKE) $(PARALLEL) $(BENCH_PROGRAMS)
	@$(MAKE) $(BENCH_PEERS)
	@$(BENCH_RUN) peers

$(BENCH_PROGRAMS): %: %.o $(BUILD)/t/unit/support/request_writer.o $(BUILD)/libxacml.a
	@$(CC) $(CORE_CFLAGS) $(LDFLAGS) -o $@ $^ $(CORE_LIBS)

# Each peer has its own class path: AuthzForce's XPath library would displace Balana's.
$(BENCH)/%/libraries: t/bench/peers/pom.xml
	@echo "MAVEN $*"
	@rm -rf $@
	@mvn --batch-mode --quiet --file $< --activate-profiles $* dependency:copy-dependencies \
	    -DincludeScope=runtime -DoutputDirectory=$(abspath $@)

$(BENCH_PEERS): %.class: $(wildcard t/bench/peers/*.java)
	@echo "JAVAC $(*F)"
	@javac -cp '$(@D)/libraries/*' -d $(@D) t/bench/peers/Driver.java t/bench/peers/$(*F).java

$(BENCH)/Balana/Balana.class: $(BENCH)/Balana/libraries
$(BENCH)/AuthzForce/AuthzForce.class: $(BENCH)/AuthzForce/libraries
