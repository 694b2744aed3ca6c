package step

import "github.com/cucumber/godog"

// Option is something that a caller hands the harness, such as a Vocabulary.
type Option interface{ option() }

// IsOption makes the type that embeds it an Option.
type IsOption struct{}

func (IsOption) option() {}

// Vocabulary is a set of steps. It is opaque, because the harness hands it to users.
type Vocabulary struct{ parts Parts }

func (Vocabulary) option() {}

// Parts are a vocabulary's contents.
type Parts struct {
	Defs  []Def
	Godog []func(*godog.ScenarioContext)

	// CaptureHost describes the context's host, and the given paths on it, as scenarios that pass there.
	CaptureHost func(c *Context, paths []string) ([]Captured, error)
	// CaptureStack does the same for a CloudFormation stack.
	CaptureStack func(c *Context, stack string) ([]Captured, error)
}

// Captured is a scenario written from what was observed.
type Captured struct {
	Name  string
	Steps []string // each without its keyword
	Notes []string // what could not be put into a step, and why
}

// Seal makes a vocabulary of its parts.
func Seal(parts Parts) Vocabulary { return Vocabulary{parts} }

// Open joins the parts of vocabularies.
func Open(vocabularies ...Vocabulary) Parts {
	var all Parts
	for _, v := range vocabularies {
		all.Defs = append(all.Defs, v.parts.Defs...)
		all.Godog = append(all.Godog, v.parts.Godog...)
		if v.parts.CaptureHost != nil {
			all.CaptureHost = v.parts.CaptureHost
		}
		if v.parts.CaptureStack != nil {
			all.CaptureStack = v.parts.CaptureStack
		}
	}
	return all
}
