package vars

import (
	"errors"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/secret"
)

func table(t *testing.T, text string) Table {
	t.Helper()
	parsed, err := ParseYAML(text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func whole(values Table) Value { return Value{Kind: Map, Keys: values} }

func TestExpand(t *testing.T) {
	t.Setenv("STAGE", "blue")
	store := NewStore(&secret.Set{})
	store.Output = table(t, `{ip: 192.0.2.1, db: {port: 5432}, data: "${env.STAGE}"}`)
	store.Var = Template(whole(table(t, `
mode: 0644
answer: no
zones: [a, b]
a.b: dotted
nothing:
url: http://${output.ip}/${env.STAGE}
db: ${output.db}
site: {name: shop, later: "${output.missing}"}
ping: ${var.pong}
pong: x${var.ping}
`))).Keys
	for text, want := range map[string]string{
		"${var.mode} ${var.answer}": "0644 no",
		"${var.zones.1}":            "b",
		"${var.zones}":              `["a","b"]`,
		"${var.a.b}":                "dotted",
		"${var.url}":                "http://192.0.2.1/blue",
		"${var.db.port}":            "5432",
		"${var.site.name}":          "shop",
		"${output.data} ${HOME}":    "${env.STAGE} ${HOME}",
	} {
		if got, err := store.Expand(text); got != want || err != nil {
			t.Errorf("%s = %q, %v; want %q", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"${var.mod}":        `${var.mod} is not defined; did you mean "mode"?`,
		"${var.zones.2}":    "is not defined",
		"${var.db.host}":    "${var.db.host} is not defined",
		"${env.NOT_SET}":    "is not defined",
		"${var.nothing}":    "is null",
		"${var.ping}":       "in terms of itself",
		"${var.site.later}": "in the value of ${var.site.later}: ${output.missing} is not defined",
	} {
		if _, err := store.Expand(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", text, err, want)
		}
	}
	_, err := store.Lookup("var.site")
	if undefined, ok := errors.AsType[*UndefinedError](err); !ok || undefined.Ref != "output.missing" {
		t.Errorf("the error does not name the innermost reference: %v", err)
	}
}

func TestNamesMarkSecrets(t *testing.T) {
	store := NewStore(&secret.Set{})
	store.Var = table(t, `{db: {user: shopkeeper, password: opensesame}, pin_token: "1234", unused_token: none}`)
	store.HideNamed(store.Var)
	const text = "shopkeeper opensesame 1234 none"
	if got := store.Secrets.Mask(text); got != "shopkeeper *** 1234 none" {
		t.Errorf("once loaded: %s", got)
	}
	if _, err := store.Lookup("var.pin_token"); err != nil {
		t.Fatal(err)
	}
	if got := store.Secrets.Mask(text); got != "shopkeeper *** *** none" {
		t.Errorf("once used: %s", got)
	}
}

func TestOverlay(t *testing.T) {
	for _, row := range []struct{ base, top, path, want string }{
		{"db: {host: a, port: 1}", "db: {port: 2}", "db", `{"host":"a","port":2}`},
		{"db: {host: a, port: 1}", "db.port: 2", "db", `{"host":"a","port":2}`},
		{"db.port: 1", "db: {port: 2}", "db.port", "2"},
		{"db.pool.size: 1", "db.pool: {size: 2}", "db.pool.size", "2"},
		{"db: {pool.size: 1}", "db: {pool: {size: 2}}", "db.pool.size", "2"},
		{"db: plain", "db.port: 2", "db", "plain"},
		{"zones: [a, b]", "zones: [c]", "zones", `["c"]`},
	} {
		base := table(t, row.base)
		before := whole(base).String()
		if got, _ := Find(Overlay(base, table(t, row.top)), row.path); got.String() != row.want {
			t.Errorf("%s under %s: %s is %s, want %s", row.base, row.top, row.path, got, row.want)
		}
		if whole(base).String() != before {
			t.Errorf("%s was changed", row.base)
		}
	}
}
