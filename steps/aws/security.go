package aws

import (
	"slices"

	"github.com/punchlist-dev/punchlist/internal/step"
)

// securitySteps are about how an account is locked down and watched.
func securitySteps() []step.Def {
	return slices.Concat(
		trailSteps(), groupSteps(), networkSteps(), bucketSteps(), databaseSteps(), encryptionSteps(),
		accountSteps(), userSteps(), roleSteps(), oversightSteps(),
	)
}
