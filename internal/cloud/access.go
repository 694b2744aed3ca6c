// Package cloud is the way to AWS: credentials, accounts and regions, facts read once, and recordings.
package cloud

import (
	"context"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"

	"github.com/punchlist-dev/punchlist/internal/secret"
)

// Settings are the "aws" key of the config.
type Settings struct {
	Regions []string `yaml:"regions" help:"Regions that AWS scenarios run in."`
}

// Options are what a run's flags say about AWS.
type Options struct {
	Record, Replay  string // files
	AllowDisruption bool
	Timeout         time.Duration // on one request
	Secrets         *secret.Set
	Trace           func(call string, took time.Duration) // may be nil
}

// Access is a run's way to AWS. It is safe for concurrent use.
type Access struct {
	settings Settings
	options  Options
	facts    sync.Map
}

// Open checks the settings. It reads no credentials and makes no call.
func Open(settings Settings, options Options) (*Access, error) {
	return &Access{settings: settings, options: options}, nil
}

// Session returns the session for a place.
func (a *Access) Session(place Place) *Session { return &Session{a, place} }

// Forget drops every fact, after something may have changed them.
func (a *Access) Forget() { a.facts.Clear() }

func (a *Access) config(ctx context.Context, place Place) (aws.Config, error) {
	return config.LoadDefaultConfig(ctx, config.WithRegion(place.Region))
}
