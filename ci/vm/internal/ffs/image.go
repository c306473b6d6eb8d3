package ffs

// Finish writes the rest of the image. The tree cannot be used afterwards.
func (w *Writer) Finish() error {
	if int64(rootInode+len(w.Nodes)) > w.format.groups()*groupInodes {
		return ErrFull
	}
	if err := w.Store(); err != nil {
		return err
	}
	groups := make([]*group, w.format.groups())
	for number := range groups {
		groups[number] = newGroup(int64(number), w.format)
	}
	for index, n := range w.Nodes {
		if n.Links == 0 { // removed, so its inode and its room stay free
			continue
		}
		if err := w.complete(index); err != nil {
			return err
		}
		g := groups[(rootInode+index)/groupInodes]
		n.putInode(g.takeInode((rootInode + index) % groupInodes))
		if n.Mode.IsDir() {
			g.Counts.Directories++
		}
		for _, e := range n.Extents {
			groups[e.At/groupFragments].take(e)
		}
	}
	return w.putGroups(groups)
}

// putGroups writes the groups, and what sums them up.
func (w *Writer) putGroups(groups []*group) error {
	var table []byte
	var totals counts[int64]
	parts := map[int64][]byte{}
	for number, g := range groups {
		start := int64(number) * groupFragments
		parts[start+headerAt], parts[start+inodesAt] = g.finish(), g.inodes
		table = encode(table, g.Counts)
		totals.Directories += int64(g.Counts.Directories)
		totals.FreeBlocks += int64(g.Counts.FreeBlocks)
		totals.FreeInodes += int64(g.Counts.FreeInodes)
		totals.FreeFragments += int64(g.Counts.FreeFragments)
	}
	parts[countsAt], parts[superblockAt] = table, w.format.superblock(totals)
	for number := range groups {
		parts[int64(number)*groupFragments+copyAt] = parts[superblockAt]
	}
	for at, part := range parts {
		if err := w.put(at, part); err != nil {
			return err
		}
	}
	return nil
}
