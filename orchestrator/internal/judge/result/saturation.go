package result

import "fmt"

// Saturation is the outcome of a search for the highest rate.
type Saturation struct {
	// TPS is the highest rate that passed, and FailedTPS the lowest that did not.
	// Each is 0 if there was none.
	TPS       float64 `json:"tps"`
	FailedTPS float64 `json:"failed_tps"`
	// Complete is false if the scenario's duration ended the search.
	Complete bool    `json:"complete"`
	P99Limit float64 `json:"p99_limit_s"`
	Trials   []Trial `json:"trials"`
}

// Trial is one rate, held for a while.
type Trial struct {
	TPS     float64 `json:"tps"`
	Started float64 `json:"started_s"`
	Held    float64 `json:"held_s"`
	// Offered counts the transactions that were due, and Confirmed those that
	// every honest node confirmed.
	Offered   int `json:"offered"`
	Confirmed int `json:"confirmed"`
	// InTime is the share of all pairs of an offered transaction and an honest node
	// that confirmed within the limit. P50 and P99 are of those that confirmed at all.
	InTime float64 `json:"in_time"`
	P50    float64 `json:"p50"`
	P99    float64 `json:"p99"`
	Passed bool    `json:"passed"`
}

// Headline says what the search found.
func (s *Saturation) Headline() string {
	text := fmt.Sprintf("%g transactions/s confirmed with p99 under %g s", s.TPS, s.P99Limit)
	if s.TPS == 0 {
		text = fmt.Sprintf("no rate confirmed with p99 under %g s", s.P99Limit)
	}
	if s.FailedTPS > 0 {
		text += fmt.Sprintf("; %g failed", s.FailedTPS)
	}
	if !s.Complete {
		text += "; the search is unfinished, so give it a longer duration"
	}
	return text
}
