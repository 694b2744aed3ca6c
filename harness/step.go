package harness

import (
	"github.com/punchlist-dev/punchlist/internal/step"
)

// Step is a step of your own. Like a built-in one it gets "should not", "within N seconds" and variables for free.
type Step struct {
	// Phrase is words with {name} for a quoted value, {name:number}, {comparison} and {table};
	// [x] is optional, and a|b or (a b | c d) a choice.
	Phrase  string
	Help    string // one line, for `punchlist steps`
	Example string
	On      Scope
	IAM     []string // the AWS actions that it calls, for `lint --iam-policy`

	// Check finds out whether the phrase's positive form holds. An error means that it could not.
	// It may run for many targets at once.
	Check func(*Scenario) (Finding, error)
	// Do, in place of Check, is an action. It runs once, and when it returns an error the scenario ends.
	Do func(*Scenario) error
}

// Scope says what a step runs against.
type Scope int

// The scopes.
const (
	Anywhere    = Scope(step.Anywhere) // needs no target
	Hosts       = Scope(step.Host)     // once per host
	AWSRegions  = Scope(step.Region)   // once per AWS account and region
	AWSAccounts = Scope(step.Account)  // once per AWS account
)

// Finding is what a check observed.
type Finding struct {
	Holds    bool
	Absent   bool   // the thing is not there, so the step fails with and without "not"
	Observed string // what is really there
	Hint     string // the likely next step, shown on a failure
}

// Steps makes a vocabulary of your own steps.
func Steps(steps ...Step) Vocabulary {
	defs := make([]step.Def, len(steps))
	for i, s := range steps {
		defs[i] = step.Def{
			Phrase: s.Phrase, Help: s.Help, Example: s.Example, Scope: step.Scope(s.On), IAM: s.IAM,
			Subject: "Your steps", Own: true, Changes: true,
		}
		if s.Check != nil {
			defs[i].Check = s.check
		}
		if s.Do != nil {
			defs[i].Act = s.act
		}
	}
	return step.Seal(step.Parts{Defs: defs})
}

func (s Step) check(a *step.Args) step.Judge {
	return judgeWith(a, func(sc *Scenario) (step.Finding, error) {
		f, err := s.Check(sc)
		return step.Finding{Holds: f.Holds, Neither: f.Absent, Observed: f.Observed, Hint: f.Hint}, err
	})
}

func (s Step) act(a *step.Args) step.Judge {
	return judgeWith(a, func(sc *Scenario) (step.Finding, error) { return step.Finding{Holds: true}, s.Do(sc) })
}

func judgeWith(a *step.Args, run func(*Scenario) (step.Finding, error)) step.Judge {
	var comparison *step.Comparison
	if a.Compares() {
		comparison = new(a.Comparison())
	}
	return func(c *step.Context) (step.Finding, error) {
		return run(&Scenario{Context: c.Context, step: c, args: a, comparison: comparison})
	}
}
