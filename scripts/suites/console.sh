# shellcheck shell=bash
packages+=(chromium fonts-dejavu-core)
command -v npm >/dev/null || packages+=(npm)
setups+=(install_page_checkers)
checks+=(check_pages)

page_checkers=$cache/page-checkers

install_page_checkers() {
	if ! command -v npm >/dev/null; then
		skip "the linter and the type checker of the console's pages, which need npm"
	elif ! cmp -s test/console/package.json "$page_checkers/installed.json"; then
		mkdir -p "$page_checkers"
		cp test/console/package.json "$page_checkers/"
		npm install --prefix "$page_checkers" --silent --no-audit --no-fund
		cp test/console/package.json "$page_checkers/installed.json"
	fi
}

check_pages() {
	[[ -e $page_checkers/installed.json ]] || return 0 # named among the skips
	"$page_checkers/node_modules/.bin/biome" ci --error-on-warnings &&
		"$page_checkers/node_modules/.bin/tsc" --project test/console
}
