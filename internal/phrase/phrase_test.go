package phrase

import (
	"fmt"
	"strings"
	"testing"
)

// said renders a match as "name=value" pairs, with "!" first when it is negated.
func said(t *testing.T, pattern, text string) string {
	t.Helper()
	p, err := Compile(pattern)
	if err != nil {
		t.Fatal(err)
	}
	tokens, err := Tokenize(text)
	if err != nil {
		return err.Error()
	}
	m, ok := p.Match(tokens)
	if !ok {
		return "no match"
	}
	var parts []string
	if m.Negated {
		parts = append(parts, "!")
	}
	for _, param := range m.Params {
		parts = append(parts, fmt.Sprintf("%s=%s", param.Name, param.Text))
	}
	return strings.Join(parts, " ")
}

func TestMatch(t *testing.T) {
	const file = `the file|directory {path} should exist`
	const port = `[UDP] port {port:number} should be listening [on {address}]`
	const output = `the output should {comparison}`
	for _, c := range []struct{ pattern, text, want string }{
		{file, `the file "/a b" should exist`, "path=/a b"},
		{file, `the directory "/a" should not exist`, "! path=/a"},
		{file, "THE\tFile\u00a0\"/A\u00a0b\"  Should  NOT exist", "! path=/A\u00a0b"},
		{file, `the file “/a "b"” should exist`, `path=/a "b"`},
		{file, `the file „/a“ should exist`, `path=/a`},
		{file, `the file "/a “b”" should exist`, `path=/a “b”`},
		{file, `the file "a\"b\n\\c" should exist`, `path=a"b\n\\c`},
		{file, `the file "" should exist`, "path="},
		{file, `the file "/a" should exist now`, "no match"},
		{file, `the file /a should exist`, "no match"},
		{file, `the file "/a should exist`, `a quoted value is not closed (\" is a quote inside a value; one that ends in a backslash needs a doc string)`},
		{file, `the file “/a" should exist`, `a value opens and closes with different kinds of quote; use " at both ends`},
		{port, `port 80 should be listening`, "port=80"},
		{port, `udp port ${var.p} should be listening on "::1"`, "port=${var.p} address=::1"},
		{port, `port eighty should be listening`, "no match"},
		{output, `the output should be "x"`, "be=x"},
		{output, `the output should not be one of "a", "b" or 3`, "! one-of=a one-of=b one-of=3"},
		{output, `the output should be at least -1.5`, "at-least=-1.5"},
		{output, `the output should contain "a" or "b"`, "no match"},
		{`{path} should have {n:number}% free`, `"/" should have 20% free`, "path=/ n=20"},
		{`wait {n:number} hour(s)`, `wait 1 hour`, "n=1"},
		{`wait {n:number} hour(s)`, `wait 2 hours:`, "n=2"},
		{`the [{name:word}] environment`, `the environment`, ""},
		{`the [{name:word}] environment`, `the Prod environment`, "name=Prod"},
	} {
		if got := said(t, c.pattern, c.text); got != c.want {
			t.Errorf("%s\n got: %s\nwant: %s", c.text, got, c.want)
		}
	}
}

func TestCompileRefuses(t *testing.T) {
	for _, source := range []string{"", "a | b", "a (b", "a ]", `the "{name}"`, "a {n:float}", "a {}"} {
		if _, err := Compile(source); err == nil {
			t.Errorf("%q compiled", source)
		}
	}
}

func TestTokenizeLoosely(t *testing.T) {
	for text, want := range map[string]string{
		`I should see "version "1.6""`: `version "1.6"`,
		`I should only see 'x'`:        "x",
		`I should not see "a" or "b"`:  "",
		`I should not see "a" in "/b"`: "",
		`I run "cp "a" to "b""`:        `cp "a" to "b"`,
		`I run "cut -d" " -f1"`:        `cut -d" " -f1`,
		`I should see "a" today`:       "",
	} {
		got := ""
		if tokens, ok := TokenizeLoosely(text); ok {
			got = tokens[len(tokens)-1].Text.String()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestFillTouchesOnlyOurVariablesAndOnlyOnce(t *testing.T) {
	filled, err := ParseText("${HOME} ${var.a} ${x:-${env.B}} ${var.open").Fill(func(ref string) (string, error) {
		return "<${var." + ref + "}>", nil
	})
	if want := "${HOME} <${var.var.a}> ${x:-<${var.env.B}>} ${var.open"; err != nil || filled.String() != want {
		t.Errorf("got %q, %v; want %q", filled, err, want)
	}
}

func FuzzTokenize(f *testing.F) {
	for _, seed := range []string{`the file "a\"b" should exist`, "“a” „b“ 20%, ${var.x}:", `"`, "\xff\"${"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = Tokenize(text)
		_, _ = TokenizeLoosely(text)
		_, _ = Compile(text)
		if got := ParseText(text).String(); got != text {
			t.Errorf("ParseText changed %q to %q", text, got)
		}
		if strings.HasSuffix(text, `\`) {
			return
		}
		tokens, err := Tokenize("x " + Quote(text) + " y")
		if err != nil || len(tokens) != 3 || tokens[1].Text.String() != text {
			t.Errorf("%q did not survive quoting: %v, %v", text, tokens, err)
		}
	})
}
