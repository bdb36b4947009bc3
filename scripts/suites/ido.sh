# shellcheck shell=bash
checks+=(check_ido_benchmark)

# The benchmark is a module of its own, which ./... does not reach. This only shows that it works.
check_ido_benchmark() (
	cd bench/ido &&
		go test -bench . -benchtime 8x &&
		"${golangci_lint:?}/golangci-lint" run --allow-parallel-runners
)
