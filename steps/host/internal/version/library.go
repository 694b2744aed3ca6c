package version

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// library is a version of a gem, a Python package or an npm package: numbers, then perhaps a suffix such as "rc1".
type library struct {
	epoch   segment
	release []segment
	suffix  []segment
}

// segment is a number or a word. Segments are ordered by rank first.
type segment struct {
	rank int
	text string // a number has no leading zeros, so 0 is ""
}

const (
	rankDev    = iota - 3 // Python's
	rankLow               // a number in a semver pre-release
	rankWord              // marks a pre-release
	rankNumber            // zero, so that a missing segment equals 0
	rankPost              // Python's
)

func (a segment) compare(b segment) int {
	if a.rank == b.rank && a.rank != rankWord {
		return cmp.Or(cmp.Compare(len(a.text), len(b.text)), cmp.Compare(a.text, b.text))
	}
	return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.text, b.text))
}

func number(digits string) segment { return segment{rankNumber, strings.TrimLeft(digits, "0")} }

func (s Scheme) parseLibrary(text string) (library, error) {
	var v library
	text, _, _ = strings.Cut(text, "+") // build metadata, or a local version
	if epoch, rest, ok := strings.Cut(text, "!"); ok && s == Python {
		v.epoch, text = number(epoch), rest
	}
	if text == "" || !isDigit(text[0]) {
		return v, errors.New("a version starts with a digit")
	}
	suffix := strings.TrimLeft(text, "0123456789.")
	for digits := range strings.SplitSeq(text[:len(text)-len(suffix)], ".") {
		v.release = append(v.release, number(digits))
	}
	switch {
	case suffix == "":
	case s == Semver:
		v.suffix = semverSuffix(suffix)
	case s == Gem:
		v.suffix = runs(strings.ReplaceAll(suffix, "-", ".pre."))
	default:
		v.suffix = pythonSuffix(suffix)
	}
	return v, nil
}

func semverSuffix(suffix string) (segments []segment) {
	for part := range strings.SplitSeq(strings.TrimPrefix(suffix, "-"), ".") {
		if strings.Trim(part, "0123456789") == "" {
			segments = append(segments, segment{rankLow, number(part).text})
		} else {
			segments = append(segments, segment{rankWord, part})
		}
	}
	return append(segments, segment{rank: rankDev}) // the shorter of two pre-releases is the older
}

func pythonSuffix(suffix string) (segments []segment) {
	parts := runs(strings.ToLower(suffix))
	if len(parts) > 0 && parts[0].rank == rankNumber { // "1.0-1" is short for "1.0.post1"
		parts = slices.Insert(parts, 0, segment{rankWord, "post"})
	}
	for i, part := range parts {
		word := part.rank == rankWord
		switch part.text {
		case "dev":
			part = segment{rank: rankDev}
		case "post", "rev", "r":
			part = segment{rank: rankPost}
		case "alpha", "beta":
			part.text = part.text[:1]
		case "c", "pre", "preview":
			part.text = "rc"
		}
		segments = append(segments, part)
		if word && (i+1 == len(parts) || parts[i+1].rank == rankWord) {
			segments = append(segments, segment{})
		}
	}
	return segments
}

// runs cuts text into its numbers and words.
func runs(text string) (segments []segment) {
	for i := 0; i < len(text); {
		start := i
		for i < len(text) && (isDigit(text[start]) && isDigit(text[i]) || isLetter(text[start]) && isLetter(text[i])) {
			i++
		}
		switch {
		case i == start:
			i++
		case isDigit(text[start]):
			segments = append(segments, number(text[start:i]))
		default:
			segments = append(segments, segment{rankWord, text[start:i]})
		}
	}
	return segments
}

func (a library) compare(b library) int {
	return cmp.Or(a.epoch.compare(b.epoch), comparePadded(a.release, b.release), comparePadded(a.suffix, b.suffix))
}

func comparePadded(a, b []segment) int {
	pad := func(s []segment) []segment { return slices.Concat(s, make([]segment, max(len(a), len(b))-len(s))) }
	return slices.CompareFunc(pad(a), pad(b), segment.compare)
}
