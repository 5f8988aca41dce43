package result

// Estimates compares the paper's heuristics with what a run measured. A figure is nil if
// its formula is undefined or nothing was measured.
type Estimates struct {
	// Rate is the paper's lambda in blocks per second, and Delay its h.
	Rate  float64 `json:"rate"`
	Delay float64 `json:"delay_s"`
	// Tips is the mean size of the tip pool.
	Tips Comparison `json:"tips"`
	// Confirmation compares the bound on the time to confirmation with the measured mean.
	Confirmation Comparison `json:"confirmation_s"`
	// WitnessWeight is its growth with a block's age, over Samples blocks.
	WitnessWeight []Growth `json:"witness_weight"`
	Samples       int      `json:"witness_weight_samples"`
	// Caveats names what the scenario has and the paper's model has not.
	Caveats []string `json:"caveats"`
}

// Comparison is one figure by the paper's formula and as measured.
type Comparison struct {
	Paper    *float64 `json:"paper"`
	Measured *float64 `json:"measured"`
}

// Growth is the mean Witness Weight of blocks of one age, as a share of the total weight.
type Growth struct {
	Age float64 `json:"age_s"`
	// Bound is the paper's upper bound.
	Bound float64 `json:"bound"`
	// Omniscient is measured by an observer who has each block as it is issued.
	Omniscient float64 `json:"omniscient"`
	// Seen is measured on honest nodes, in the simulator only.
	Seen *float64 `json:"seen"`
}
