package vars

import (
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/secret"
)

func TestOutputs(t *testing.T) {
	outputs, err := ParseOutputs(`{
		"id": {"sensitive": false, "type": "number", "value": 12345678901234567890},
		"db": {"sensitive": true, "type": ["object", {"pass": "string"}], "value": {"pass": "opensesame"}},
		"lost": {"sensitive": false, "type": "string"},
		"bare": {"value": "not Terraform's"}
	}`)
	if err != nil {
		t.Fatal(err)
	}
	store := NewStore(&secret.Set{})
	store.AddProvisioned(outputs)
	if _, err := store.Lookup("output.lost"); err == nil {
		t.Error("an output without a value has one")
	}
	store.AddOutputs(Outputs{"id": {Value: Text("stale")}, "vpc": {Value: Text("shared")}})
	got, err := store.Expand("${output.id} ${output.db.pass} ${output.bare.value} ${output.vpc}")
	if got = store.Secrets.Mask(got); got != "12345678901234567890 *** not Terraform's shared" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestBadOutputs(t *testing.T) {
	for text, want := range map[string]string{
		"\n":                 "it is empty",
		`ip = "192.0.2.1"`:   "line 1: not valid JSON",
		`["{", "  \"ip\":"]`: "not a JSON object",
		`{"a": {"sensitive": false, "type": ["map", "string"], "value": "@{web=192.0.2.1}"}}`:           "ConvertTo-Json",
		`{"a": {"sensitive": false, "type": ["tuple", "string string"], "value": ["System.Object[]"]}}`: "ConvertTo-Json",
	} {
		if _, err := ParseOutputs(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", text, err, want)
		}
	}
}
