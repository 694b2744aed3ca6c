package ansible

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// maxHosts keeps a mistyped range from filling the memory.
const maxHosts = 100_000

var errTooMany = fmt.Errorf("more than the limit of %d hosts", maxHosts)

var (
	hostRange = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\[(\d*|[a-zA-Z]):(\d+|[a-zA-Z])(?::(\d+))?\]`) })
	withPort  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^((?:[^:\[\]]|\[[^\]]*\])+):(\d+)$`) })
)

// expandPattern reads a host as an inventory gives it: with ranges such as web[01:20] or db-[a:f], and a port.
func expandPattern(pattern string) (names []string, port string, err error) {
	if match := withPort().FindStringSubmatch(pattern); match != nil {
		pattern, port = match[1], match[2]
	}
	if address, err := netip.ParseAddr(strings.Trim(pattern, "[]")); err == nil && address.Is6() {
		return []string{strings.Trim(pattern, "[]")}, port, nil
	}
	names = []string{""}
	for rest := pattern; rest != ""; {
		fixed, items := rest, []string{""}
		if at := hostRange().FindStringIndex(rest); at == nil {
			rest = ""
		} else {
			match := hostRange().FindStringSubmatch(rest)
			if items, err = expandRange(match[1], match[2], match[3]); err != nil {
				return nil, "", fmt.Errorf("the range %s: %w", match[0], err)
			}
			fixed, rest = rest[:at[0]], rest[at[1]:]
		}
		if strings.ContainsAny(fixed, "[]=") || strings.HasSuffix(pattern, ":") {
			return nil, "", fmt.Errorf("%q is not a host, nor a range such as web[01:20]", strings.SplitAfter(pattern, "=")[0])
		}
		if len(names)*len(items) > maxHosts {
			return nil, "", errTooMany
		}
		var longer []string
		for _, name := range names {
			for _, item := range items {
				longer = append(longer, name+fixed+item)
			}
		}
		names = longer
	}
	return names, port, nil
}

func expandRange(from, to, by string) (items []string, err error) {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	number := func(text string, unset int) int {
		if n, err := strconv.ParseInt(text, 10, 32); err == nil {
			return int(n)
		}
		if text == "" {
			return unset
		}
		return -1
	}
	first, last, stride := number(from, 0), number(to, 0), number(by, 1)
	format := strconv.Itoa
	if from != "" && strings.Contains(letters, from) {
		first, last = strings.Index(letters, from), strings.Index(letters, to)
		format = func(i int) string { return letters[i : i+1] }
	} else if len(from) > 1 && from[0] == '0' {
		format = func(i int) string { return fmt.Sprintf("%0*d", len(from), i) }
	}
	if first < 0 || last < first || stride < 1 {
		return nil, errors.New("it must run upwards, from number to number or from letter to letter")
	}
	if (last-first)/stride >= maxHosts {
		return nil, errTooMany
	}
	for i := first; i <= last; i += stride {
		items = append(items, format(i))
	}
	return items, nil
}
