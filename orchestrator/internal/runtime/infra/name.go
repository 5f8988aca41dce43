package infra

// DefaultName is the standing testnet that a command means without --name.
const DefaultName = "default"

// Command returns, for a message, the tanglenet command that acts on the named testnet.
// Without the name, advice to run `down` would remove the user's default testnet instead.
func Command(command, name string) string {
	if name != DefaultName {
		command += " --name " + name
	}
	return "`tanglenet " + command + "`"
}
