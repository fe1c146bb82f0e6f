# `make demo` and `make test` do all the set-up. They need Rust, a C++ compiler, and either libz3 or pip.

.PHONY: demo test test-peers test-verified build lint lint-others bench auditor verified
CARGO = scripts/with-z3 cargo
# Optimising this crate takes minutes, which is not worth it for a run of seconds.
UNOPTIMISED = --config profile.release.package.plantproof.opt-level=0

demo: build
	target/release/plantproof check examples/b11/b11.proof

build:
	$(CARGO) build --release --locked

test:
	$(CARGO) test --release --locked --lib $(UNOPTIMISED)
	$(CARGO) test --release --locked --test suite

# The tests that need NuSMV, ABC, z3, GNU parallel and Chromium on the path.
test-peers:
	$(CARGO) test --release --locked --test suite -- --ignored --nocapture --skip verified::

# The tests that hold the kernel and the verified checker against each other.
test-verified: verified
	$(CARGO) test --release --locked --test suite -- --ignored --nocapture verified::

lint:
	cargo fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings

# The sources that are not Rust. It fetches their checkers with pip and npm.
lint-others:
	python3 -m venv target/venv
	target/venv/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0
	target/venv/bin/ruff check --no-cache bench/run bench/verified
	target/venv/bin/mypy --strict --scripts-are-modules --cache-dir target/mypy bench/run bench/verified
	cd editors/vscode && npm install --silent --no-package-lock --no-audit --no-fund && npm run --silent vscode:prepublish

# The program that only audits: no solver and no C++. `make auditor QUICK=1` builds sooner, and audits slower.
auditor:
	CARGO_BUILD_BUILD_DIR=target cargo build --release --locked --no-default-features --target-dir target/auditor \
	  $(if $(QUICK),$(UNOPTIMISED))

# The checker that is proved sound. It needs Lean, which scripts/with-lean finds or installs.
verified:
	scripts/with-lean lake --dir lean --quiet build
	scripts/with-lean lake --dir lean env lean lean/Trust.lean
	cp target/lean/bin/verified-audit target/verified-audit

bench: build
	bench/run target/release/plantproof
