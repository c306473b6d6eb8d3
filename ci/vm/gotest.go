package vm

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// moduleRoot returns the nearest directory with a go.mod, or "".
func moduleRoot(dir string) string {
	for d := dir; ; d = filepath.Dir(d) {
		if isRegular(filepath.Join(d, "go.mod")) {
			return d
		}
		if d == filepath.Dir(d) {
			return ""
		}
	}
}

func isRegular(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// testInputs returns the files that Go programs and tests expect to find.
func (p *plan) testInputs() (files []string) {
	for _, start := range []string{p.Dir, p.realDir} { // a link may lead from one module into another
		top := cmp.Or(moduleRoot(start), start)
		for dir := start; ; dir = filepath.Dir(dir) {
			if testdata := filepath.Join(dir, "testdata"); isDir(testdata) {
				files = append(files, testdata)
			}
			if dir == top {
				break
			}
		}
	}
	files = append(files, p.coverageInputs()...)
	// Any other program may well be run from a home directory.
	if !strings.HasSuffix(p.Path, ".test") && len(testFlags(p.Args)) == 0 {
		return files
	}
	near := []string{
		filepath.Join(p.module, "go.mod"),
		filepath.Join(p.module, "..", zoneArchive), // which the standard library's tests read
	}
	entries, _ := os.ReadDir(p.Dir) // the test could not list it on the host either
	for _, entry := range entries {
		near = append(near, filepath.Join(p.Dir, entry.Name()))
	}
	return append(files, slices.DeleteFunc(near, func(name string) bool { return !isRegular(name) })...)
}

// coverageInputs returns the files that describe the packages of -coverpkg. Without
// them, a test would count only the statements of those that it imports.
func (p *plan) coverageInputs() []string {
	dir := testFlags(p.Args)["gocoverdir"]
	if dir == "" {
		return nil
	}
	// The directory itself is an output. The test reports a list that is not sound.
	var list struct{ MetaFileFragments []string }
	text, _ := os.ReadFile(p.absolute([]string{filepath.Join(dir, "metafiles.txt")})[0])
	_ = json.Unmarshal(text, &list)
	return slices.DeleteFunc(list.MetaFileFragments, func(name string) bool { return !isRegular(name) })
}

// fileFlags name a file that package testing writes, relative to -test.outputdir.
var fileFlags = []string{"coverprofile", "cpuprofile", "memprofile", "blockprofile", "mutexprofile", "trace"}

// testFlags returns the -test.NAME flags among args, by NAME.
func testFlags(args []string) map[string]string {
	flags := map[string]string{}
	for i, arg := range args {
		if arg == "--" {
			break
		}
		flag, ok := strings.CutPrefix(strings.TrimPrefix(arg, "-"), "test.")
		if !ok {
			flag, ok = strings.CutPrefix(arg, "--test.")
		}
		if !ok || arg[0] != '-' {
			continue
		}
		name, value, hasValue := strings.Cut(flag, "=")
		switch {
		case !hasValue && name == "artifacts":
			value = "true"
		case !hasValue && i+1 < len(args):
			value = args[i+1] // wrong only for booleans, which are not looked at
		}
		flags[name] = value
	}
	return flags
}

// isDevice reports whether a test would write to a device of the guest, such as /dev/stdout.
func isDevice(name string) bool { return within(name, "/dev") && !within(name, "/dev/shm") }

// testOutputs returns what a test or a program built with -cover writes for the
// go command: what it may read or replace, and the directories in which it only
// makes files of new names. Directories end in a slash.
func testOutputs(args, env []string) (rewritten, added []string) {
	flags := testFlags(args)
	add := func(list *[]string, name, suffix string) {
		if name != "" && !isDevice(name) {
			*list = append(*list, name+suffix)
		}
	}
	for _, flag := range fileFlags {
		name := flags[flag]
		if name != "" && !filepath.IsAbs(name) {
			name = filepath.Join(flags["outputdir"], name)
		}
		add(&rewritten, name, "")
	}
	add(&rewritten, flags["testlogfile"], "")
	add(&rewritten, flags["gocoverdir"], "/")
	add(&added, lookupEnv(env, "GOCOVERDIR"), "/")
	if on, _ := strconv.ParseBool(flags["artifacts"]); on {
		add(&added, filepath.Join(flags["outputdir"], "_artifacts"), "/")
	}
	return rewritten, added
}
