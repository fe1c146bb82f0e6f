# `make demo` and `make test` do all the set-up. They need Rust, a C++ compiler, and either libz3 or pip.

.PHONY: demo test test-peers build lint bench auditor
CARGO = scripts/with-z3 cargo

demo: build
	target/release/plantproof check examples/b11/b11.proof

build:
	$(CARGO) build --release --locked

test:
	$(CARGO) test --release --locked

# The tests that need NuSMV, ABC, z3, GNU parallel and Chromium on the path.
test-peers:
	$(CARGO) test --release --locked --test suite -- --ignored --nocapture

lint:
	cargo fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings

# The program that only audits: no solver and no C++.
auditor:
	CARGO_BUILD_BUILD_DIR=target cargo build --release --locked --no-default-features --target-dir target/auditor

bench: build
	bench/run target/release/plantproof
