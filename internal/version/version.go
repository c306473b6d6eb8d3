// Package version tells the commands which version of the module they are.
package version

import "runtime/debug"

// String returns the version that the go command built in, or "(devel)".
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
