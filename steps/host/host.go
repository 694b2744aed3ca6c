// Package host holds the steps that check a Linux host: its files, processes, ports, services, packages and accounts.
//
// Each fact is read by a POSIX sh script that works with GNU and BusyBox tools, installs nothing and changes nothing.
package host

import (
	"slices"

	"github.com/punchlist-dev/punchlist/internal/step"
)

// Steps returns the vocabulary for hosts.
func Steps() step.Vocabulary {
	return step.Seal(step.Parts{CaptureHost: capture, Defs: slices.Concat(
		onHosts("Services", serviceSteps(), cronSteps()),
		onHosts("Processes and ports", processSteps(), portSteps(), portListSteps()),
		onHosts("Packages", packageSteps(), languageSteps()),
		onHosts("Files", fileSteps(), searchSteps(), checksumSteps(), linkSteps(), directorySteps(), treeSteps()),
		onHosts("Settings", settingSteps(), sshdSteps(), scrapeSteps()),
		onHosts("Users and groups", accountSteps()),
		onHosts("The system", systemSteps(), kernelSteps(), mountSteps(), spaceSteps(), networkSteps(), bootSteps()),
	)})
}
