package vm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
)

var (
	releaseName = regexp.MustCompile(`^[0-9][0-9A-Za-z_.]{0,31}$`)
	majorNumber = regexp.MustCompile(`^[0-9]+$`)
)

// exactRelease returns the release to download. A major number stands for the
// newest of that line when it is first asked for, and from then on for the same.
func (p *plan) exactRelease(ctx context.Context) (string, error) {
	if !releaseName.MatchString(p.Release) {
		return "", fmt.Errorf("%q is no release: want one like %s, 10.1 or 11.0_RC1", p.Release, defaultRelease)
	}
	if !majorNumber.MatchString(p.Release) {
		return p.Release, nil
	}
	return p.cache.text(ctx, p.downloadName(p.Release, "newest"), func() (release string, err error) {
		what := fmt.Sprintf("cannot find NetBSD %s for %s (--kernel or NBVM_KERNEL names a file instead)", p.Release, p.port.name)
		err = p.tryMirrors(what, func(mirror *url.URL) (err error) {
			release, err = p.newestOn(ctx, mirror)
			return err
		})
		if err == nil {
			fmt.Fprintf(p.Progress, "nbvm: the newest NetBSD %s on the mirror is %s, which later runs will use too\n", p.Release, release)
		}
		return release, err
	})
}

// newestOn returns the newest release of the line for which a mirror has the port's
// kernel. A release that has moved away may still be in its index.
func (p *plan) newestOn(ctx context.Context, mirror *url.URL) (string, error) {
	index, err := fetchText(ctx, mirror)
	if _, absent := errors.AsType[absence](err); err != nil && !absent {
		return "", fmt.Errorf("%s: %w", mirror.Redacted(), err)
	}
	for _, release := range releasesIn(index, p.Release) {
		_, _, err := findListed(ctx, p.folder(mirror, release, "kernel"), p.port.kernel)
		if _, absent := errors.AsType[absence](err); !absent {
			return release, err // a passing failure must not make an older release the one for good
		}
	}
	return "", fmt.Errorf("%s has no release %s.x", mirror.Redacted(), p.Release)
}

// releasesIn returns the releases of a line that an index names, the newest first
// and candidates last. If it names none, as on a mirror without one, they are guessed.
func releasesIn(index, major string) (releases []string) {
	found := regexp.MustCompile(`NetBSD-(`+major+`\.(\d+)(?:_RC(\d+))?)(?:[^\w.]|$)`).FindAllStringSubmatch(index, -1)
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // 0 if there are none
		return n
	}
	slices.SortFunc(found, func(a, b []string) int {
		return cmp.Or(cmp.Compare(min(len(a[3]), 1), min(len(b[3]), 1)), number(b[2])-number(a[2]), number(b[3])-number(a[3]))
	})
	for _, match := range found {
		releases = append(releases, match[1])
	}
	for minor := 9; len(found) == 0 && minor >= 0; minor-- {
		releases = append(releases, fmt.Sprint(major, ".", minor))
	}
	return slices.Compact(releases)
}
