package vm

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
)

var (
	releaseName = regexp.MustCompile(`^[0-9][0-9A-Za-z_.]{0,31}$`)
	majorNumber = regexp.MustCompile(`^[0-9]+$`)
)

// exactRelease returns the release to download. A major number stands for the
// newest of that line from which w could be downloaded, and from then on for the same.
func (p *plan) exactRelease(ctx context.Context, w wanted) (string, error) {
	if !releaseName.MatchString(p.Release) {
		return "", fmt.Errorf("%q is no release: want one like %s, 10.1 or 11.0_RC1", p.Release, defaultRelease)
	}
	if !majorNumber.MatchString(p.Release) {
		return p.Release, nil
	}
	return p.cache.text(ctx, p.downloadName(p.Release, "newest"), func() (release string, err error) {
		err = p.tryMirrors(p.Release, w, func(mirror *url.URL) (err error) {
			release, err = p.downloadNewest(ctx, mirror, w)
			return err
		})
		if err == nil {
			fmt.Fprintf(p.Progress, "nbvm: the newest NetBSD %s on the mirror is %s, which later runs will use too\n", p.Release, release)
		}
		return release, err
	})
}

// downloadNewest downloads w from the newest release of the line for which a mirror
// has it. One that has moved away, or has not yet arrived whole, may be in its index too.
func (p *plan) downloadNewest(ctx context.Context, mirror *url.URL, w wanted) (release string, err error) {
	index, err := fetchText(ctx, mirror, p.Progress)
	if err != nil && !isAbsence(err) {
		return "", fmt.Errorf("%s: %w", mirror.Redacted(), err)
	}
	for _, release = range releasesIn(index, p.Release) {
		_, err = p.cache.get(ctx, p.downloadName(release, w.entry), func(f *os.File) error { return p.fetchListed(ctx, mirror, release, w, f) })
		if !isAbsence(err) {
			return release, err // a passing failure must not make an older release the one for good
		}
	}
	return "", fmt.Errorf("%s has no release %s.x (the last try was %w)", mirror.Redacted(), p.Release, err)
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
