package docs

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeSpan    = regexp.MustCompile("`[^`]+`")
	linkTarget  = regexp.MustCompile(`(?m)(?:\]\(|^\[[^\]]+\]: +|\b(?:src|href)=")([^)\s"]+)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// links gives a page's links into the repository, as paths from its root, each with its anchor.
func (p page) links() (links [][2]string) {
	for _, match := range linkTarget.FindAllStringSubmatch(codeSpan.ReplaceAllString(p.prose, "code"), -1) {
		switch target, anchor, _ := strings.Cut(match[1], "#"); {
		case target == "":
			links = append(links, [2]string{p.path, anchor})
		case !strings.Contains(target, ":"):
			links = append(links, [2]string{path.Join(path.Dir(p.path), target), anchor})
		}
	}
	return links
}

// anchors names the headings as GitHub does.
func (p page) anchors() (anchors []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(p.prose, -1) {
		anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[anchor]++; seen[anchor] > 1 {
			anchor = fmt.Sprint(anchor, "-", seen[anchor]-1)
		}
		anchors = append(anchors, anchor)
	}
	return anchors
}

func TestLinksLeadSomewhere(t *testing.T) {
	eachPage(t, func(t *testing.T, p page) {
		for _, link := range p.links() {
			target, anchor := link[0], link[1]
			if _, err := os.Stat(filepath.Join(repository, target)); err != nil {
				t.Errorf("there is no %s", target)
			} else if anchor != "" && !slices.Contains(readPage(t, target).anchors(), anchor) {
				t.Errorf("%s has no heading #%s", target, anchor)
			}
		}
	})
}

func TestTheIndexLeadsToEveryPage(t *testing.T) {
	for _, p := range pages(t) {
		from := index
		if p.path == index {
			from = "README.md"
		}
		if !slices.ContainsFunc(readPage(t, from).links(), func(link [2]string) bool { return link[0] == p.path }) {
			t.Errorf("%s has no link to %s", from, p.path)
		}
	}
}
