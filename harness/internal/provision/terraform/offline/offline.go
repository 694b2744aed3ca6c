// Package offline keeps the `terraform -version` that Terratest runs during its own initialisation from calling
// HashiCorp's update service. It imports nothing but os, so Go initialises it before os/exec, and so before Terratest.
package offline

import "os"

func init() {
	if os.Getenv("CHECKPOINT_DISABLE") == "" {
		_ = os.Setenv("CHECKPOINT_DISABLE", "1")
	}
}
