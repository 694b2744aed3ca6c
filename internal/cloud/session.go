package cloud

import (
	"context"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
)

// Session is one account in one region.
type Session struct {
	access *Access
	place  Place
}

// Place says which account and region. Empty fields are the first of the settings, or else the SDK's defaults.
type Place struct {
	Account string // one of Access.Accounts
	Role    string // an ARN to assume from that account
	Region  string
}

// In returns the same account in another region.
func (s *Session) In(region string) *Session {
	place := s.place
	place.Region = region
	return s.access.Session(place)
}

// Global returns the session through which the account's global services are read, so that all regions share their facts.
func (s *Session) Global() *Session { return s.In("") }

// Config returns the SDK's config. Clients made from it can only read.
func (s *Session) Config(ctx context.Context) (aws.Config, error) {
	return s.access.config(ctx, s.place)
}

type factKey struct {
	place Place
	name  string
}

// Read returns the fact of this name, reading it only once per account and region until Access.Forget.
func Read[T any](ctx context.Context, s *Session, name string, read func(context.Context, aws.Config) (T, error)) (T, error) {
	once := sync.OnceValues(func() (T, error) {
		cfg, err := s.Config(ctx)
		if err != nil {
			var none T
			return none, err
		}
		return read(ctx, cfg)
	})
	first, _ := s.access.facts.LoadOrStore(factKey{s.place, name}, once)
	return first.(func() (T, error))()
}
