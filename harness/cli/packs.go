package cli

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/punchlist-dev/punchlist/harness/internal/feature"
)

func (a *app) packs() *cobra.Command {
	var export string
	cmd := &cobra.Command{
		Use: "packs [NAME]", Short: "List the embedded feature sets, or print or export one", Args: cobra.MaximumNArgs(1),
		Example: `  punchlist packs
  punchlist packs cis-aws-v5
  punchlist packs linux-baseline --export features/baseline`,
		ValidArgsFunction: complete("pack"),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 && export != "" {
				return errors.New("--export needs the pack's name")
			}
			if len(args) == 0 {
				for _, name := range feature.Packs() {
					fmt.Fprintln(a.stdout, name)
				}
				return nil
			}
			sources, err := feature.Find([]string{feature.PackPrefix + args[0]}, ".")
			for _, s := range sources {
				if export == "" {
					fmt.Fprintf(a.stdout, "# %s\n%s\n", s.Name, s.Text)
				} else if err == nil {
					err = a.create(filepath.Join(export, path.Base(s.Name)), s.Text)
				}
			}
			return err
		},
	}
	cmd.Flags().StringVar(&export, "export", "", "Write the pack's files into this `DIR`, for editing. No file is overwritten.")
	return cmd
}
