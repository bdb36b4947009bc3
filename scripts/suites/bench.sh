# shellcheck shell=bash
checks+=(check_benchmarks)

# They are modules of their own, which ./... does not reach. This measures nothing.
check_benchmarks() (
	cd bench && go test ./ido -bench . -benchtime 8x && "${golangci_lint:?}/golangci-lint" run --allow-parallel-runners ./... ./ido/...
)
