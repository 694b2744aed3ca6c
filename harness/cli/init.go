package cli

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/punchlist-dev/punchlist/harness/internal/config"
	"github.com/punchlist-dev/punchlist/internal/textfile"
)

var (
	//go:embed starter/punchlist.yaml
	starterConfig string
	//go:embed starter/host.feature
	starterFeature string
	//go:embed starter/features_test.go.txt
	starterTest string
)

func (a *app) init() *cobra.Command {
	var withGo bool
	cmd := &cobra.Command{
		Use: "init [DIR]", Short: "Start a suite: a commented punchlist.yaml and a first feature", Args: cobra.MaximumNArgs(1),
		Long: "Start a suite. A Terraform folder or CloudFormation template in or just under DIR goes into the config. No file is overwritten.",
		Example: `  punchlist init
  punchlist init --go`,
		RunE: func(_ *cobra.Command, args []string) error {
			dir := filepath.Join(append(args, ".")...)
			stages := a.noticeProvisioning(dir)
			var err error
			if _, missing := os.Lstat(filepath.Join(dir, "punchlist.yml")); missing != nil { // ours would hide it
				err = a.create(filepath.Join(dir, config.FileName), starterConfig+stages)
			}
			err = errors.Join(err, a.create(filepath.Join(dir, "features", "host.feature"), starterFeature))
			next := "punchlist run --host USER@HOST"
			if withGo {
				err = errors.Join(err, a.create(filepath.Join(dir, "features", "features_test.go"), starterTest))
				next = "add Punchlist to your go.mod (see docs/go.md in its source), then PUNCHLIST_HOST=USER@HOST go test ./features"
			}
			if err == nil {
				fmt.Fprintln(a.stdout, "Next:", next)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&withGo, "go", false, "Also write features/features_test.go, to run the suite with go test.")
	return cmd
}

// create writes a file, unless there is one.
func (a *app) create(path, content string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		fmt.Fprintln(a.stdout, "Kept", path, "as it is: it exists")
		return nil
	}
	if err != nil {
		return err
	}
	_, err = f.WriteString(content)
	if err = errors.Join(err, f.Close()); err == nil {
		fmt.Fprintln(a.stdout, "Wrote", path)
	}
	return err
}

// noticeProvisioning returns the config's stages for the first Terraform folder and CloudFormation template in or just under dir.
func (a *app) noticeProvisioning(dir string) string {
	files, _ := fs.Glob(os.DirFS(dir), "*.*") // the patterns are well-formed
	deeper, _ := fs.Glob(os.DirFS(dir), "[^.]*/*.*")
	files = append(files, deeper...)
	var stages, outputs string
	if i := slices.IndexFunc(files, func(name string) bool { return filepath.Ext(name) == ".tf" || filepath.Ext(name) == ".tofu" }); i >= 0 {
		folder := filepath.ToSlash(filepath.Dir(files[i]))
		fmt.Fprintf(a.stdout, "Found Terraform in %q\n", folder)
		stages += fmt.Sprintf("  - terraform: {dir: %q}\n", folder)
		outputs += fmt.Sprintf("#   - terraform: %q\n", folder)
	}
	if i := slices.IndexFunc(files, func(name string) bool { return isTemplate(filepath.Join(dir, name)) }); i >= 0 {
		fmt.Fprintf(a.stdout, "Found a CloudFormation template in %q\n", files[i])
		stages += fmt.Sprintf("  - cloudformation: {stack: punchlist-acceptance, template: %q}\n", files[i])
		outputs += "#   - stack: YOUR-STACK\n"
	}
	if stages == "" {
		return ""
	}
	return "\n# `punchlist run --provision` brings these up, checks them and tears them down.\nprovision:\n" + stages +
		"\n# When something else provisions, read ${output.NAME} from what it left.\n# outputs:\n" + outputs
}

func isTemplate(path string) bool {
	if !slices.Contains([]string{".yaml", ".yml", ".json", ".template"}, filepath.Ext(path)) {
		return false
	}
	text, err := textfile.Read(path)
	return err == nil && (strings.Contains(text, "AWSTemplateFormatVersion") || strings.Contains(text, "Resources") && strings.Contains(text, "AWS::"))
}
