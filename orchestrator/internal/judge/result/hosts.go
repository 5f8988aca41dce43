package result

// Host is one machine of a multi-host run, with the offset of its clock from the
// orchestrator's.
type Host struct {
	Name string `json:"name"`
	// Nodes names everything that ran on it, including the adversary's nodes and the
	// beacon's members.
	Nodes []string `json:"nodes"`
	// ClockOffset is how far its clock was ahead at the start, and ClockDrift how
	// much further at the end.
	ClockOffset      float64 `json:"clock_offset_s"`
	ClockDrift       float64 `json:"clock_drift_s"`
	ClockUncertainty float64 `json:"clock_uncertainty_s"`
}

// OrchestratorStall is a time in which the orchestrator or its shaper did not run.
type OrchestratorStall struct {
	At      float64 `json:"at_s"`
	Seconds float64 `json:"seconds"`
	// Of is "orchestrator" or "shaper".
	Of string `json:"of"`
}
