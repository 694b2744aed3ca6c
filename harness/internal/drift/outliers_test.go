package drift

import (
	"slices"
	"testing"
)

func TestOutliers(t *testing.T) {
	for name, c := range map[string]night{
		"one of four":           quiet("s a passed,v=1", "s b passed,v=1", "s c passed,v=1", "s d failed,v=2").says("d has v is 2; 3 others have 1"),
		"no majority":           quiet("s a passed,v=1", "s b passed,v=1", "s c passed,v=2", "s d passed,v=2"),
		"two hosts read":        quiet("s a passed,v=1", "s b passed,v=2", "s c error"),
		"a host counts once":    quiet("s a passed,v=1", "u a passed,v=1", "v a passed,v=1", "s b passed,v=2", "s c passed,v=3"),
		"only within its group": quiet("s a@web passed,v=1", "s b@web passed,v=1", "s c@web passed,v=1", "s d@db passed,v=2"),
		"regions are no group":  quiet("s aws/1 passed,v=1", "s aws/2 passed,v=1", "s aws/3 passed,v=2"),
	} {
		if Outliers(c.run); !slices.Equal(described(c.run.Outliers), c.want) || c.run.Drifted() {
			t.Errorf("%s: %q", name, described(c.run.Outliers))
		}
	}
}

func TestOutlierInTwoGroupsIsReportedOnce(t *testing.T) {
	r := run("s a passed,v=1", "s b passed,v=1", "s c passed,v=2")
	for i := range r.Targets {
		r.Targets[i].Groups = []string{"web", "eu"}
	}
	if Outliers(r); !slices.Equal(described(r.Outliers), []string{"c has v is 2; 2 others in eu have 1"}) {
		t.Errorf("%q", described(r.Outliers))
	}
}
