package setting

import (
	"strings"
	"testing"
)

const absent = "(absent)"

var samples = []struct {
	format Format
	text   string
	want   map[string]string
}{
	{JSON, "\ufeff" + `{"id": 9007199254740993, "v": 1.10, "twice": 1, "twice": 2, "s": "a\"\u00e9", "n": null, "e": "",
		"a": {"b": 1, "c.d": {"e": true}}, "a.b": 2, "l": [ {"x": 1}, [2, 3] ], "0": "zero", "a*": 5, "$schema": "s"}`, map[string]string{
		"id": "9007199254740993", "v": "1.10", "twice": "2", "s": `a"é`, "n": "null", "e": "", "a.b": "1", `a\.b`: "2", "['a.b']": "2",
		"a.c.d.e": "true", `$.a["c.d"].e`: "true", ".l[0].x": "1", "l.1.0": "2", "l[-1][-1]": "3", "l.#": "2", "l": `[{"x":1},[2,3]]`,
		"0": "zero", "a*": "5", "$schema": "s", "i*": absent, "l.2": absent, "l[-3]": absent, "s.0": absent, "n.x": absent, "a['c'].d": absent,
	}},
	{JSON, " 12 \n", map[string]string{"$": "12", ".": "12", "a": absent}},
	{YAML, "mode: 0644\nssl: no\nid: 123456789012345678901\nv: 1.10\nempty:\n# gone: 1\nhome: ${HOME} # why\nday: 2024-01-02\n" +
		"base: &base {a: 1, b: 2}\nother: &other {a: 9, c: 9}\nprod:\n  b: 3\n  <<: [*base, *other]\nlist: [a, '1', 2, <&>]\n" +
		"spring.main: {x: y}\ntext: |\n  one\n  two\n80: http\n", map[string]string{
		"mode": "0644", "ssl": "no", "id": "123456789012345678901", "v": "1.10", "empty": "", "gone": absent, "home": "${HOME}",
		"day": "2024-01-02", "prod": `{"a":1,"b":3,"c":9}`, "list": `["a","1",2,"<&>"]`, "spring.main.x": "y", "text": "one\ntwo\n", "80": "http",
	}},
	{YAML, "", map[string]string{"a": absent}},
	{TOML, "mode = 0o644\nid = 9_007_199_254_740_993\nv = 1.10\nat = 1979-05-27T07:32:00Z\non = true\n# gone = 1\nnone = []\n" +
		"[plugins.\"io.containerd\"]\nx.y = 'a_b' # why\nt = {a.b = [1, # c\n 2]}\n[[s]]\nn = 1\n[[s]]\nn = 2\n[s.tls]\non = false\n", map[string]string{
		"mode": "0o644", "id": "9007199254740993", "v": "1.10", "at": "1979-05-27T07:32:00Z", "on": "true", "gone": absent, "none": "[]",
		"plugins.io.containerd.x.y": "a_b", "plugins.io.containerd.t": `{"a":{"b":[1,2]}}`, "s[0].n": "1", "s.1.tls.on": "false", "s.0.tls": absent,
	}},
	{INI, "top = 1\r\n[db]\r\nport = 1\r\nport = 0644\t; why\r\n; gone = 1\r\nurl = http://x/#a;b\r\nq = \"a ; b\" # why\r\nskip-dns\r\nquick # a=b\r\n" +
		"ref = %(port)s\r\nnone = ; why\r\ncolour = #fff\r\n[db.replica]\r\ndate.zone: UTC\r\n[db]\r\nlate = yes\r\n", map[string]string{
		"top": "1", "db.port": "0644", "db.gone": absent, "db.url": "http://x/#a;b", "db.q": "a ; b", "db.skip-dns": "true", "db.quick": "true", "db.ref": "%(port)s",
		"db.none": "", "db.colour": "#fff", "db.replica.date.zone": "UTC", "db.replica.port": absent, "db.late": "yes", "port": absent, "db.top": absent,
	}},
	{Properties, "a.b=1\na.b : 2\n# gone=1\n! also=1\nhome=${HOME}\nloop=${loop}\nlong one \\\n   two\nname=caf\xe9 \\u00e9\nhash=a # b\nempty=\nface=\\ud83d\\ude00\npad=a  \n", map[string]string{
		"face": "😀", "pad": "a  ",
		"a.b": "2", "gone": absent, "also": absent, "home": "${HOME}", "loop": "${loop}", "long": "one two", "name": "café é", "hash": "a # b", "empty": "", "a": absent,
	}},
	{Env, "A=1\nexport A=0644 # a # b\n# GONE=1\n#it's no setting\nH=$HOME/${A}\nQ=\"say \\\"hi\\\"\" # why\nS='a\\n $b\\'\nM=\"one\nFAKE=1\"\n" +
		"E= # why\nP=a#b=c\nPASSED\nW = x \nN=\"a\\nb\\\\\"\nLAST=", map[string]string{
		"A": "0644", "GONE": absent, "H": "$HOME/${A}", "Q": `say "hi"`, "S": `a\n $b\`, "M": "one\nFAKE=1", "FAKE": absent,
		"E": "", "P": "a#b=c", "PASSED": absent, "W": "x", "N": "a\nb\\", "LAST": "",
	}},
	{XML, `<?xml version="1.0" encoding="ISO-8859-1"?><S port="1" xmlns="urn:a" xmlns:x="urn:x"><!-- <gone>1</gone> --><C p="80"/><C p="443" x:s=" y"/>` +
		"<java.version> 17 <!-- 11 --></java.version><x:n><![CDATA[a<b]]>&amp;\xe9</x:n></S>", map[string]string{
		"S.@port": "1", "S@port": "1", "S.gone": absent, "S.C[1].@p": "443", "S.C.0@p": "80", "S.C.@x:s": " y", "S.java.version": "17", "S.n": "a<b&é",
		"S.x:n": "a<b&é", "S.C.2": absent, "S.C.0": "", "//C[@p='443']/@p": "443", "/S/gone": absent,
	}},
	{KeyValue, "port 1\nport\t2 # why\n#gone 1\nport-range 3\nnet.ipv4.ip_forward = 0\nlisten = '*' # all\nworkers auto;\nsave 900 1\nflag;\n", map[string]string{
		"port": "2", "gone": absent, "#gone": absent, "net.ipv4.ip_forward": "0", "listen": "*", "workers": "auto", "save": "900 1", "flag": "", "Port": absent,
	}},
	{OpenSSH, "#Port 1\nport 2\nPort 3\nMatch User x\n  Banner /x\n  UseDNS yes\nMatch all\nUseDNS=no\n", map[string]string{"Port": "2", "Banner": absent, "usedns": "no"}},
}

func TestLookup(t *testing.T) {
	for _, sample := range samples {
		for key, want := range sample.want {
			got, found, err := Lookup(sample.format, []byte(sample.text), key)
			if !found {
				got = absent
			}
			if got != want || err != nil {
				t.Errorf("%s %s: got %q, %v; want %q", sample.format, key, got, err, want)
			}
		}
	}
}

func TestErrorsDoNotQuoteTheContent(t *testing.T) {
	for _, c := range []struct {
		format          Format
		text, key, says string
	}{
		{JSON, "{\n\"a\": hunter2}", "a", "not valid JSON, at line 2"},
		{JSON, `{"a": 1} hunter2`, "a", "not valid JSON"},
		{JSON, "", "a", "not valid JSON"},
		{JSON, strings.Repeat("[", 1<<20), "a", "not valid JSON"},
		{JSON, "{\x00hunter2", "a", "NUL"},
		{JSON, `{"a": [1]}`, "a[*]", "is not a path"},
		{JSON, `{"a": [1]}`, "a..b", "is not a path"},
		{YAML, "a: *hunter2", "a", "not valid YAML"},
		{YAML, "hunter2: 1\nhunter2: 2", "a", "line 2: a key is given twice"},
		{YAML, "a: 1\n---\na: hunter2", "a", "second YAML document"},
		{YAML, "a: &a " + strings.Repeat("x", 1<<20) + "\nb: [" + strings.Repeat("*a,", 70) + "]", "a", "aliases repeat"},
		{TOML, "a = 1\nb = hunter2", "a", "not valid TOML, at line 2"},
		{TOML, "hunter2 = 1\nhunter2 = 2", "a", "not valid TOML"},
		{INI, "[hunter2\na = 1", "a", "not valid INI"},
		{Properties, "a=1\nb=\\uhunter2", "a", "not valid properties, at line 2"},
		{Env, "A=1\nB=\"hunter2", "A", "not valid env, at line 2"},
		{Env, "if hunter2; then\nA=1\nfi", "A", "not valid env, at line 1"},
		{XML, "<a>\n</hunter2>", "a", "not valid XML, at line 2"},
		{XML, "hunter2", "a", "not valid XML"},
		{XML, "<a><b>hunter2</b><b/></a>", "a.b", "fits 2 places"},
		{XML, "<a>hunter2</a>", "/a[", "is not an XPath"},
		{"CSV", "hunter2", "a", "not one of the formats"},
	} {
		_, found, err := Lookup(c.format, []byte(c.text), c.key)
		if found || err == nil || !strings.Contains(err.Error(), c.says) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s %.40q: got %v; want an error saying %q", c.format, c.text, err, c.says)
		}
	}
}

func TestFormats(t *testing.T) {
	for file, want := range map[string]Format{
		"/a/B.JSON": JSON, "x.yml": YAML, "/app/.env": Env, "/app/.env.local": Env, "/app/.env.json": JSON, "/etc/default/ssh": Env,
		"/etc/mysql/my.cnf": INI, "/etc/ssh/sshd_config.d/a.conf": OpenSSH, "/etc/login.defs": KeyValue, "/etc/x.conf": "", "/a.json/b": "", "": "",
	} {
		if got, ok := FormatOf(file); got != want || ok != (want != "") {
			t.Errorf("FormatOf(%q) = %q; want %q", file, got, want)
		}
	}
	for name, want := range map[string]Format{"yml": YAML, "Json": JSON, ".properties": Properties, ".env": Env, "key value": KeyValue, "csv": ""} {
		if got, ok := FormatNamed(name); got != want || ok != (want != "") {
			t.Errorf("FormatNamed(%q) = %q; want %q", name, got, want)
		}
	}
}

func FuzzLookup(f *testing.F) {
	for _, sample := range samples {
		for key := range sample.want {
			f.Add(string(sample.format), sample.text, key)
		}
	}
	f.Fuzz(func(t *testing.T, format, text, key string) {
		value, found, err := Lookup(Format(format), []byte(text), key)
		if !found && value != "" || found && err != nil {
			t.Errorf("got %q, %v, %v", value, found, err)
		}
		if err != nil && Format(format) != JSON && strings.HasPrefix(err.Error(), "not valid JSON") {
			t.Errorf("%s became bad JSON", format)
		}
	})
}

// Whatever is written into a file with its format's own quoting reads back the same.
func FuzzRoundTrip(f *testing.F) {
	f.Add("a.b[0]", "say \"$x\" # \\\n")
	f.Fuzz(func(t *testing.T, name, value string) {
		if name == "" || name[0] == '$' || strings.ContainsAny(name+value, "\x00\r") || strings.ToValidUTF8(name+" "+value, "") != name+" "+value {
			t.Skip()
		}
		for _, c := range []struct {
			format    Format
			text, key string
		}{
			{JSON, "{" + quote(name) + ":" + quote(value) + "}", strings.NewReplacer(`\`, `\\`, ".", `\.`, "[", `\[`).Replace(name)},
			{Env, `A="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(value) + "\" # why\n", "A"},
		} {
			if got, found, err := Lookup(c.format, []byte(c.text), c.key); got != value || !found {
				t.Errorf("%s: got %q, %v", c.text, got, err)
			}
		}
	})
}
