package vm

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// systemPath is where a userland has its programs.
var systemPath = []string{"/sbin", "/usr/sbin", "/bin", "/usr/bin", "/usr/pkg/sbin", "/usr/pkg/bin", "/usr/local/bin"}

// guestEnv returns the program's environment.
func (p *plan) guestEnv() []string {
	env := slices.DeleteFunc(slices.Clone(p.Env), func(entry string) bool {
		return strings.HasPrefix(entry, "TMPDIR=") || strings.HasPrefix(entry, "GOTMPDIR=")
	})
	env = append(env, "PWD="+p.Dir, "NBVM=1")
	dirs := filepath.SplitList(lookupEnv(env, "PATH"))
	if p.Go {
		env = append(env, "GOCACHE="+guestGoCache)
		dirs = slices.Insert(dirs, 0, filepath.Join(p.toolchain.GOROOT, "bin"))
	}
	if p.hasPrograms() {
		missing := slices.DeleteFunc(slices.Clone(systemPath), func(dir string) bool { return slices.Contains(dirs, dir) })
		env = append(env, "PATH="+strings.Join(append(dirs, missing...), ":"))
	}
	return keepLast(append(env, p.SetEnv...))
}

// keepLast drops all but the last value of each name, as os/exec does: a program takes the first.
func keepLast(env []string) []string {
	seen := map[string]bool{}
	slices.Reverse(env)
	env = slices.DeleteFunc(env, func(entry string) (repeated bool) {
		name, _, _ := strings.Cut(entry, "=")
		repeated, seen[name] = seen[name], true
		return repeated
	})
	slices.Reverse(env)
	return env
}

func lookupEnv(env []string, name string) string {
	for _, entry := range slices.Backward(env) {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}

// checkSettings checks entries of the form NAME=VALUE.
func checkSettings(what string, settings []string) error {
	for _, setting := range settings {
		if name, _, ok := strings.Cut(setting, "="); !ok || name == "" || strings.ContainsAny(name, " \t\r\n") {
			return fmt.Errorf("%q sets no %s: want NAME=VALUE, with no space in the name", setting, what)
		}
	}
	return nil
}
