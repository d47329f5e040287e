package directory

// Queued counts the changes that wait for an organization's lock.
func (d *Directory) Queued(orgID string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.queues[orgID].length()
}
