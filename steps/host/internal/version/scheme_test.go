package version

import (
	"cmp"
	"strings"
	"testing"
)

func TestOrder(t *testing.T) {
	for scheme, ascending := range map[Scheme]string{
		Deb:    "1.0~~ 1.0~rc1 1.0 1.0-1 1.0a 1.0+dfsg 1.9 1.10 1:0.1",
		RPM:    "1.0~rc1 1.0 1.0^git1 1.0.1 1.10 1:0.1",
		APK:    "1.0_alpha 1.0_rc1 1.0 1.0-r2 1.0-r10 1.0_p1 1.10",
		Gem:    "1.0.a 1.0.b1 1.0.b10 1.0.rc1 1.0 1.0.1 1.10 99999999999999999999",
		Python: "1.0.dev1 1.0a1.dev1 1.0a1 1.0b2 1.0b2.post1 1.0rc1 1.0 1.0.post1.dev1 1.0.post1 1.0.1 1.10 1!0.1",
		Semver: "1.0.0-0 1.0.0-2 1.0.0-10 1.0.0-alpha 1.0.0-alpha.1 1.0.0-alpha.beta 1.0.0-beta.2 1.0.0-beta.11 1.0.0 1.10.0",
	} {
		versions := strings.Fields(ascending)
		for i, a := range versions {
			for j, b := range versions {
				if got, err := scheme.Compare(a, b); got != cmp.Compare(i, j) || err != nil {
					t.Errorf("%s: %s against %s: got %d, %v", scheme, a, b, got, err)
				}
			}
		}
		if _, err := scheme.Compare("?", "1"); err == nil && scheme != RPM {
			t.Errorf("%s has an order for what is no version", scheme)
		}
	}
}

func FuzzLibraryOrder(f *testing.F) {
	f.Add("1!2.0rc1.post2+local", "1.0.0-beta.2")
	f.Fuzz(func(t *testing.T, a, b string) {
		for _, scheme := range []Scheme{Gem, Python, Semver} {
			there, err := scheme.Compare(a, b)
			if back, _ := scheme.Compare(b, a); err == nil && there != -back {
				t.Errorf("%s: %d one way and %d the other", scheme, there, back)
			}
		}
	})
}
