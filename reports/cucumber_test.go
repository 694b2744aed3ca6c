package reports

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestCucumber(t *testing.T) {
	var features []struct {
		URI      string
		Elements []struct {
			ID, Name string
			Steps    []struct {
				Keyword string
				Result  struct {
					Status  string
					Message string `json:"error_message"`
				}
			}
		}
	}
	must(t, json.Unmarshal([]byte(render(t, writeCucumber, sample())), &features))
	var statuses []string
	ids := map[string]bool{}
	for _, feature := range features {
		for _, e := range feature.Elements {
			statuses, ids[e.ID] = append(statuses, e.Steps[0].Result.Status), true
		}
	}
	want := []string{"failed", "passed", "failed", "failed", "failed", "passed", "passed", "passed", "skipped", "failed", "failed"}
	if !slices.Equal(statuses, want) || len(ids) != len(want) {
		t.Fatalf("statuses %v, ids %v", statuses, ids)
	}
	e := features[0].Elements[2]
	contains(t, features[0].URI+"|"+e.Name+"|"+e.Steps[0].Keyword+"|"+e.Steps[0].Result.Message, "features/web.feature|nginx runs [web-2]|Then |", "inactive (dead)")
}
