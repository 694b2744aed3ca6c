// Package suggest finds what a mistyped name probably meant.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the candidate closest to typed, and how many edits away it is.
func Nearest(typed string, candidates []string) (string, int) {
	const longest = 200 // the distance is quadratic, and no name is this long
	typed = strings.ToLower(typed[:min(len(typed), longest)])
	best, least := "", -1
	for _, c := range candidates {
		d := levenshtein.ComputeDistance(typed, strings.ToLower(c))
		if least < 0 || d < least || d == least && c < best {
			best, least = c, d
		}
	}
	return best, least
}

// Hint returns `; did you mean "x"?` when a candidate is close, and otherwise "".
func Hint(typed string, candidates []string) string {
	best, distance := Nearest(typed, candidates)
	if distance < 0 || distance > max(2, len(typed)/2) {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
