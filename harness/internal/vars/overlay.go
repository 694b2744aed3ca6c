package vars

import (
	"maps"
	"slices"
	"strings"
)

// Overlay returns base with top laid over it. Maps merge by key, and anything else is replaced.
// A dotted key and the nested keys that spell the same path are one variable.
func Overlay(base, top map[string]Value) map[string]Value {
	merged := make(map[string]Value, len(base)+len(top))
	for key, value := range base {
		if _, same := top[key]; !same && strings.Contains(key, ".") {
			if newer, found := Find(top, key); found {
				value = over(value, newer)
			}
		}
		merged[key] = value
	}
	nested := map[string]map[string]Value{}
	for _, key := range slices.Sorted(maps.Keys(top)) {
		_, same := base[key]
		head, rest, dotted := strings.Cut(key, ".")
		if _, alsoNested := top[head]; same || !dotted || alsoNested || base[head].Kind != Map {
			merged[key] = over(merged[key], top[key])
			continue
		}
		if nested[head] == nil {
			nested[head] = map[string]Value{}
		}
		nested[head][rest] = top[key]
	}
	for head, keys := range nested {
		merged[head] = over(merged[head], Value{Kind: Map, Keys: keys})
	}
	return merged
}

func over(base, top Value) Value {
	if base.Kind == Map && top.Kind == Map {
		return Value{Kind: Map, Keys: Overlay(base.Keys, top.Keys)}
	}
	return top
}
