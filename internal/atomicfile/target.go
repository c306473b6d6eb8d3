package atomicfile

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

// maxLinks is more than any system follows.
const maxLinks = 255

// descriptorName matches the name of an open descriptor, once the links to it
// have been followed. The groups are the process, if named, and the descriptor.
var descriptorName = regexp.MustCompile(`^(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)$`)

// Target returns the name that symbolic links lead to, which need not exist.
// It does not follow the name of a descriptor to the file that is open there.
func Target(path string) (string, error) {
	for range maxLinks {
		// Join and Dir would cancel a ".." against a link before it.
		dir, base := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, base)
		link, err := os.Readlink(path)
		if err != nil || descriptorName.MatchString(path) {
			return path, nil
		}
		if path = link; !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return "", fmt.Errorf("%s: too many levels of symbolic links", path)
}

// IsStream tells whether [Write] would append to a file, and not replace or create it.
func IsStream(path string) bool {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return true
	}
	target, err := Target(path)
	return err == nil && descriptorName.MatchString(target)
}

// Replaceable tells whether a file exists that [Write] would replace: a regular
// one, and not by the name of a descriptor.
func Replaceable(path string) bool {
	_, err := os.Stat(path)
	return err == nil && !IsStream(path)
}
