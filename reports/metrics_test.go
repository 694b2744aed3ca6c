package reports

import "testing"

func TestMetrics(t *testing.T) { golden(t, "metrics.prom", render(t, writeMetrics, sample())) }

func TestSuccessNeedsSomethingCheckedAndNothingAmiss(t *testing.T) {
	contains(t, render(t, writeMetrics, fleet(1, 1)), `punchlist_success{environment=""} 1`)
	for _, spoil := range []func(*Results){
		func(r *Results) { r.Cases = nil },
		func(r *Results) { r.Cases[0].Verdict = Skipped },
		func(r *Results) { r.Cases[0].Verdict = Error },
		func(r *Results) { r.Interrupted = true },
		func(r *Results) { r.Drift = sample().Drift },
	} {
		r := fleet(1, 1)
		spoil(r)
		contains(t, render(t, writeMetrics, r), `punchlist_success{environment=""} 0`)
	}
}
