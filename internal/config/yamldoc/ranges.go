package yamldoc

import (
	"fmt"
	"slices"
	"strings"
)

// ParseRanges reads whole numbers such as 1,3,0x31-0x38, and gives each once, in the order written.
func ParseRanges(text string, lowest, highest int) ([]int, error) {
	var numbers []int
	for part := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		first, err := ParseInt(strings.TrimSpace(from), lowest, highest)
		if err != nil {
			return nil, err
		}
		last, err := ParseInt(strings.TrimSpace(to), lowest, highest)
		if err != nil {
			return nil, err
		}
		if last < first {
			return nil, fmt.Errorf("%q runs backwards; write %d-%d", part, last, first)
		}
		for n := first; n <= last; n++ {
			if !slices.Contains(numbers, n) {
				numbers = append(numbers, n)
			}
		}
	}
	return numbers, nil
}
