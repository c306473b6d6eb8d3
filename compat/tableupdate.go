package compat

// Table returns a copy of one table's rows, or nil if the tree has no such table.
func (k *Kernel) Table(name string) []Row {
	k.mu.RLock()
	defer k.mu.RUnlock()
	n, err := k.find(k.tableName(name))
	if err != nil || n.table == nil {
		return nil
	}
	return n.copyRows()
}

// UpdateTables is [Kernel.SetTables] for rows that were read and then changed.
// What the kernel's image left out of a table, such as the arguments of a
// process, stays [ErrLeftOut] and does not become empty.
func (k *Kernel) UpdateTables(tables map[string][]Row) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	sets, err := k.newTables(tables)
	if err != nil {
		return err
	}
	for name, set := range sets {
		switch n, err := k.find(name); {
		case err != nil:
		case n.table != nil:
			set.Gaps = n.table.Gaps
		case len(set.Rows) == 0:
			delete(sets, name) // it had no rows, and gets none
		}
	}
	return k.install(sets)
}
