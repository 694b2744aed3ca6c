package terraform

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclparse"
	"github.com/zclconf/go-cty/cty"
)

// Source is what a root module's files declare.
type Source struct {
	Variables map[string]bool // whether each is sensitive
	Imports   bool            // it adopts resources that already exist
	Complete  bool            // there were files, and all could be read; if not, Terraform will say why
}

// Source reads the root module's files.
func (m Module) Source() Source {
	source := Source{Variables: map[string]bool{}}
	parser := hclparse.NewParser()
	entries, _ := os.ReadDir(string(m.Dir))
	broken := false
	for _, entry := range entries {
		name, isJSON := strings.CutSuffix(entry.Name(), ".json")
		if ext := filepath.Ext(name); ext != ".tf" && ext != ".tofu" || strings.HasPrefix(name, ".") {
			continue
		}
		parse := parser.ParseHCLFile
		if isJSON {
			parse = parser.ParseJSONFile
		}
		file, problems := parse(filepath.Join(string(m.Dir), entry.Name()))
		if file != nil {
			source.add(file.Body)
		}
		broken = broken || problems.HasErrors()
		source.Complete = !broken
	}
	return source
}

func (s *Source) add(body hcl.Body) {
	content, _, _ := body.PartialContent(&hcl.BodySchema{Blocks: []hcl.BlockHeaderSchema{
		{Type: "variable", LabelNames: []string{"name"}}, {Type: "import"},
	}})
	for _, block := range content.Blocks {
		if block.Type == "import" {
			s.Imports = true
			continue
		}
		name := block.Labels[0]
		sensitive := s.Variables[name]
		inner, _, _ := block.Body.PartialContent(&hcl.BodySchema{Attributes: []hcl.AttributeSchema{{Name: "sensitive"}, {Name: "ephemeral"}}})
		for _, attribute := range inner.Attributes {
			value, _ := attribute.Expr.Value(nil)
			sensitive = sensitive || !value.RawEquals(cty.False)
		}
		s.Variables[name] = sensitive
	}
}
