package recording

// These variables stand for a node's keys record.dir and record.window. A node refuses a
// TANGLED_ variable that it does not know, but ignores these. So an orchestrator can set them
// without knowing whether a host's program is new enough to record.
const (
	EnvDir    = "TANGLENET_RECORD_DIR"
	EnvWindow = "TANGLENET_RECORD_WINDOW"
)
