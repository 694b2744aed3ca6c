// Punchlist checks hosts and AWS accounts against Gherkin features.
package main

import (
	"os"

	"github.com/punchlist-dev/punchlist/cmd/punchlist/internal/quickstart"
	"github.com/punchlist-dev/punchlist/harness/cli"
	"github.com/punchlist-dev/punchlist/steps"
)

func main() {
	quickstart.Finish()
	os.Exit(cli.Main(steps.All()))
}
