package reports

import (
	"strconv"
	"strings"
	"testing"
)

func TestPage(t *testing.T) {
	b := newBrowser(t)
	is := func(t *testing.T, expression, want string) {
		t.Helper()
		if got := b.eval(t, expression); got != want {
			t.Errorf("%s is %q, want %q", expression, got, want)
		}
	}
	shows := func(t *testing.T, want string) {
		t.Helper()
		is(t, `document.getElementById("shown").innerText`, want)
	}

	t.Run("what is wrong and what drifted come first", func(t *testing.T) {
		b.open(t, sample())
		is(t, `[...document.querySelectorAll("h1, h2")].map((h) => h.innerText).join("|")`,
			"3 cases failed|What is wrong|Drift since 2030-01-02 02:00 UTC|Odd ones out|Notices|Skipped and waived|All results")
		is(t, `document.querySelectorAll("#problems article").length`, "3")
		contains(t, b.text(t, "#problems"), "web-2", "web-3", "features/web.feature:11", "inactive (dead)", "journalctl",
			"legacy: stopped (waived)", "failing since 2030-01-01", "2 scenarios could not be checked")
		contains(t, b.text(t, "#changes"), "3.0.11 → 3.0.15", "− tcp 80", "+ tcp 22", "target cache-1")
		is(t, `((a, b) => a.top === b.top && a.right <= b.left)(...[...document.querySelector(".pair").children].map((e) => e.getBoundingClientRect()))`, "true")
		// Without colour, each verdict still has its own mark.
		is(t, `[...new Set([...document.querySelectorAll(".cell")].map((c) => c.ariaLabel + "=" + c.innerText))].sort().join(" ")`,
			"error=! failed, drifted=✕Δ failed=✕ not run here= passed, drifted=✓Δ passed=✓ waived=W")
	})

	t.Run("filters and search", func(t *testing.T) {
		b.open(t, sample())
		shows(t, "10 cases: 4 scenarios on 5 targets.")
		b.click(t, `#verdicts [value="passed"]`)
		shows(t, "6 cases: 4 scenarios on 5 targets.")
		b.click(t, "#drifted")
		shows(t, "2 cases: 1 scenario on 2 targets.")
		b.click(t, "#problems article:nth-child(2) button")
		shows(t, "10 cases: 4 scenarios on 5 targets.")
		contains(t, b.text(t, "#detail"), "Trails log", "2 of 3 are not")

		b.press(t, strings.Split("/3.0.11 WEB-3", "")...)
		shows(t, "1 case: 1 scenario on 1 target.")
		contains(t, b.text(t, "#detail"), "installed at 3.0.11")
		b.press(t, "x")
		shows(t, "No case matches.")

		b.click(t, "#problems button")
		b.press(t, "/", "Tab", "ArrowDown") // the group db
		shows(t, "2 cases: 2 scenarios on 1 target.")
		b.press(t, "Tab", "ArrowDown") // the tag @patch
		shows(t, "1 case: 1 scenario on 1 target.")
	})

	t.Run("keyboard and mouse", func(t *testing.T) {
		b.open(t, sample())
		for presses := 0; b.eval(t, "document.activeElement.id") != "grid"; presses++ {
			if b.press(t, "Tab"); presses > 30 {
				t.Fatal("Tab does not reach the grid")
			}
		}
		for _, move := range [][3]string{
			{"ArrowRight", "nginx runs", "does not run"}, {"n", "nginx runs", "web-3"}, {"n", "nginx runs", "db-1"},
			{"n", "Trails log", "aws/prod"}, {"ArrowDown", "OpenSSL is there", "does not run"}, {"Control+End", "Logs are private", "the log shipper reads it"},
		} {
			b.press(t, move[0])
			contains(t, b.text(t, "#detail"), move[1], move[2])
		}
		is(t, `document.getElementById(document.activeElement.getAttribute("aria-activedescendant")).title`, "web-1: waived")
		b.click(t, ".cell.passed.moved")
		contains(t, b.text(t, "#detail"), "package openssl version: 3.0.11 -> 3.0.15")
	})

	t.Run("light and dark", func(t *testing.T) {
		const ground, light, dark = "getComputedStyle(document.body).backgroundColor", "rgb(246, 247, 249)", "rgb(18, 21, 26)"
		b.call(t, "Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": "dark"}}})
		defer b.call(t, "Emulation.setEmulatedMedia", object{})
		b.open(t, sample())
		is(t, ground, dark)
		b.click(t, "#theme")
		is(t, ground, light)
	})

	t.Run("hostile text stays text", func(t *testing.T) {
		b.open(t, hostile(nasty))
		is(t, `document.title.startsWith("Punchlist") + " " + document.scripts.length + " " + document.images.length`, "true 2 0")
		for _, part := range []string{"header", "#problems", "#changes", "#outliers", "#notices", "#skips", "#grid", "#detail"} {
			contains(t, b.text(t, part), `\x1b[31mred\x00\xff\u202e\ufffe\x0d]]></script><script>`)
		}
	})

	t.Run("without scripts", func(t *testing.T) {
		b.call(t, "Emulation.setScriptExecutionDisabled", object{"value": true})
		defer b.call(t, "Emulation.setScriptExecutionDisabled", object{"value": false})
		b.open(t, sample())
		contains(t, b.text(t, "body"), "Scripts are off", "features/web.feature:11", "FAILED: 4 passed")
	})

	t.Run("no cases", func(t *testing.T) {
		b.open(t, &Results{Started: tonight})
		contains(t, b.text(t, "body"), "Nothing checked", "No case matches.")
	})

	t.Run("a fleet", func(t *testing.T) {
		b.open(t, fleet(1000, 200))
		shows(t, "200,000 cases: 200 scenarios on 1,000 targets.")
		is(t, `document.querySelectorAll("#problems article").length`, "2")
		b.click(t, "#problems .head > button")
		b.press(t, "Control+End")
		contains(t, b.text(t, "#detail"), "check 198", "web-0998")
		// The chosen cell is on the screen, with nothing over it.
		is(t, `((e, r = e.getBoundingClientRect()) => document.elementFromPoint(r.x + 9, r.y + 9) === e)(document.querySelector("[aria-selected=true]"))`, "true")
		if n, _ := strconv.Atoi(b.eval(t, `document.querySelectorAll("*").length`)); n == 0 || n > 4000 {
			t.Errorf("the page has %d elements", n)
		}
		b.press(t, strings.Split("/0666 web-01", "")...)
		shows(t, "10 cases: 1 scenario on 10 targets.")
	})
}
