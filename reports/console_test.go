package reports

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"
)

func play(c *Console, r *Results) {
	c.Start(len(r.Cases))
	for i := range r.Cases {
		c.Done(&r.Cases[i])
	}
	c.Summary(r)
}

func printed(r *Results, verbose bool) string {
	var out strings.Builder
	play(NewConsole(&out, verbose), r)
	return out.String()
}

func TestConsole(t *testing.T) { golden(t, "console.txt", printed(sample(), false)) }

func TestVerboseConsoleShowsSteps(t *testing.T) {
	contains(t, printed(sample(), true), `passed  Then the package "openssl" should be installed`, "observed: installed at 3.0.11")
}

func TestConsoleGroupsAFleet(t *testing.T) {
	r := fleet(1000, 20)
	var out strings.Builder
	c := NewConsole(&out, false)
	c.Start(len(r.Cases))
	var wg sync.WaitGroup
	for worker := range 4 {
		wg.Go(func() {
			for i := worker; i < len(r.Cases); i += 4 {
				c.Done(&r.Cases[i])
			}
		})
	}
	wg.Wait()
	c.Summary(r)
	contains(t, out.String(), "20000 of 20000: 19700 passed", "1) FAILED Files: check 19\n   on 100 targets: web-0005, ",
		"2) ERROR 20 scenarios could not be checked\n   on 10 targets: web-0099, ", "(shown for web-0099)")
	if n := strings.Count(out.String(), "\n"); n > 70 || strings.Contains(out.String(), "\n3) ") {
		t.Errorf("%d lines:\n%s", n, &out)
	}
}

func TestOneFailureWithManyValuesIsOneEntry(t *testing.T) {
	r := fleet(9, 1)
	for i := range r.Cases {
		r.Cases[i].Verdict = Failed
		r.Cases[i].Steps = []Step{{Text: "free space", Verdict: Failed, Observed: fmt.Sprint(min(i, 6), "% free")}}
	}
	contains(t, printed(r, false), "1) FAILED Files: check 0\n   on web-0006, web-0007, web-0008\n", "observed: 6% free",
		"on web-0002\n", "and with other values on web-0003, web-0004, web-0005\n")
}

func TestDifferentErrorsStayApart(t *testing.T) {
	r := fleet(2, 1)
	for i, why := range []string{"connection refused", "the host key changed"} {
		r.Cases[i].Verdict, r.Cases[i].Steps = Error, []Step{{Verdict: Error, Observed: why}}
	}
	contains(t, printed(r, false), "connection refused", "2) ERROR", "the host key changed")
}

func TestHostileTextCannotDriveATerminalOrACISystem(t *testing.T) {
	for _, text := range []string{nasty, "::error::" + nasty, "\u00a0::warning::x", "##vso[task.complete]", "##teamcity[buildStatus]"} {
		r := hostile(text)
		var out strings.Builder
		c := NewConsole(&out, true)
		c.Note(text)
		play(c, r)
		all := out.String() + r.Cases[0].Explain() + "\n" + r.Cases[1].Explain()
		if found := regexp.MustCompile(`[\x00\x1b\r\x{202e}]|(?m)^[\s\pZ]*::|##\w*\[`).FindString(all); found != "" || !utf8.ValidString(all) {
			t.Errorf("%q in:\n%s", found, all)
		}
	}
}

func TestColourAndProgressOnlyOnATerminal(t *testing.T) {
	for _, c := range []struct {
		setting          string
		colour, progress bool
	}{{"CI=", true, true}, {"CI=false", true, true}, {"NO_COLOR=1", false, true}, {"CI=true", false, false}, {"TERM=dumb", false, false}} {
		t.Run(c.setting, func(t *testing.T) {
			for _, setting := range []string{"CI=", "NO_COLOR=", "TERM=xterm", c.setting} {
				name, value, _ := strings.Cut(setting, "=")
				t.Setenv(name, value)
			}
			var out strings.Builder
			play(newConsole(&out, false, true), sample())
			if colour, progress := strings.Contains(out.String(), "\x1b[32m"), strings.Contains(out.String(), "] 9/10"); colour != c.colour || progress != c.progress {
				t.Errorf("colour %t, progress %t:\n%q", colour, progress, &out)
			}
		})
	}
}

func TestProgressCatchesUpWhileAHostIsSlow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		c := &Console{w: &out, live: true}
		c.Start(1000)
		for range 999 {
			c.Done(&Case{Verdict: Passed})
		}
		time.Sleep(time.Second)
		c.mu.Lock()
		defer c.mu.Unlock()
		if draws := strings.Count(out.String(), "/1000"); draws != 2 || !strings.Contains(out.String(), "999/1000") {
			t.Errorf("%q", &out)
		}
	})
}

func TestWaiverThatMatchesNothingIsNotBlamedOnAPartOfTheRun(t *testing.T) {
	for name, narrow := range map[string]func(*Results){
		"shard":   func(r *Results) { r.Shard = &Shard{Index: 1, Count: 2} },
		"partial": func(r *Results) { r.Partial = true },
		"unread":  func(r *Results) { r.Waivers[2].Unread = 1 },
	} {
		r := sample()
		if narrow(r); strings.Contains(printed(r, false), "matches nothing") {
			t.Errorf("%s: it was", name)
		}
	}
}
