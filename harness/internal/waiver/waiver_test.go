package waiver

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The fixture is never rewritten: every release must open it.
func TestFormat1Opens(t *testing.T) {
	got, err := Load("testdata/format1.yaml")
	want := []Waiver{
		{Scenario: "Logs are private", Target: "web-*", Reason: "The café's log shipper reads them", Expires: "2030-01-31"},
		{Tag: "@cis", Resource: "012345678901", Reason: "Being rebuilt", Expires: "2030-06-15"},
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
}

func load(t *testing.T, text string) ([]Waiver, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "waivers.yaml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestLoadForgives(t *testing.T) {
	for text, want := range map[string]int{
		"": 0, "format: 1\nwaivers:\n": 0,
		"\ufeffwaivers:\r\n-\r\n- {resource: 0123, reason: caf\u00e9, expires: 2030/1/5}\r\n":               1,
		"waivers:\n- &a {tag: x, reason: r, expires: 2030-01-05T12:00:00+01:00}\n- {<<: *a, target: web}\n": 2,
	} {
		if got, err := load(t, text); err != nil || len(got) != want {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
}

func TestLoadRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"format: 2\nexceptions: []": "has format 2",
		"format: new":               `line 1: the format must be 1, not "new"`,
		"- tag: x":                  `under the key "waivers"`,
		"waivers:\n-\n- {reason: r, expires: 2030-01-01}":        "line 3: the waiver names nothing",
		"waivers: [{tag: x, expires: 2030-01-01}]":               `no "reason"`,
		"waivers: [{tag: x, reason: r}]":                         `no "expires"`,
		"waivers: [{tag: x, reason: r, expires: 01/02/2030}]":    "year-month-day",
		"waivers: [{tag: x, reason: r, expires: 2030-02-30}]":    "not a date",
		"waivers: [{tag: a or b, reason: r, expires: 2030-1-1}]": "give one tag",
		"waivers: [{tag: x, targte: web}]":                       `nearest valid key is "target"`,
		"waivers: [{tag: [a, b]}]":                               "single value",
		"waivers:\n- tag: @cis":                                  `put quotes around`,
		"waivers:\n- target: *-1":                                `put quotes around`,
		// An empty selector beside another would silently widen the waiver.
		"waivers:\n- tag: x\n  target:\n  reason: r\n  expires: 2030-01-01": `line 3: "target" is empty`,
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "waivers.yaml") {
			t.Errorf("%q: want %q, got %v", text, want, err)
		}
	}
}

func TestCheckNamesTheWaiver(t *testing.T) {
	good := Waiver{Tag: "x", Reason: "r", Expires: "2030-01-01"}
	if err := Check([]Waiver{good, {Tag: "x"}}); err == nil || err.Error() != `waiver 2 has no "reason"` {
		t.Error(err)
	}
}
