# shellcheck shell=bash
packages+=(gcc libc6-dev mosquitto mosquitto-clients)
setups+=(install_golangci_lint)
checks+=(vet_go lint_go build_for_other_systems)

golangci_lint=$cache/golangci-lint-v2.15.0

install_golangci_lint() {
	[[ -x $golangci_lint/golangci-lint ]] ||
		GOBIN=$golangci_lint go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@${golangci_lint##*-}"
}

vet_go() { go vet -tags acceptance ./...; }

lint_go() { "$golangci_lint/golangci-lint" run --allow-parallel-runners; }

# One 32-bit target that is not Linux catches both kinds of slip.
build_for_other_systems() { GOOS=windows GOARCH=386 go build -o /dev/null ./cmd/gateway; }
