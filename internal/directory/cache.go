package directory

import (
	"context"
	"sync"

	"github.com/rolecall/rolecall/internal/store"
)

const maxCacheEntries = 20_000

// Cache keeps what was read of an organization for as long as its revision stands.
// Every Get reads the current revision first, so a change on any node is seen by the next request.
type Cache[K comparable, V any] struct {
	directory *Directory
	mu        sync.RWMutex
	entries   map[K]cached[V]
}

type cached[V any] struct {
	value    V
	orgID    string
	revision int64
}

// NewCache returns an empty cache of bounded size.
func NewCache[K comparable, V any](d *Directory) *Cache[K, V] {
	return &Cache[K, V]{directory: d, entries: map[K]cached[V]{}}
}

// Get returns the value for key. load reads it in a snapshot, with the organization
// as read there too; without an organization the value is not kept.
// Values are shared, so they must not be changed.
func (c *Cache[K, V]) Get(ctx context.Context, key K, load func(store.Reader) (V, *Org, error)) (value V, err error) {
	c.mu.RLock()
	entry, found := c.entries[key]
	c.mu.RUnlock()
	if found {
		current, err := c.directory.revisions.Get(ctx, entry.orgID)
		if err != nil {
			return value, err
		}
		if current == entry.revision {
			return entry.value, nil
		}
		c.Forget(key)
	}
	var org *Org
	err = c.directory.db.Snapshot(ctx, func(r store.Reader) (err error) {
		value, org, err = load(r)
		return err
	})
	if err == nil && org != nil {
		c.put(key, cached[V]{value, org.ID, org.Revision})
	}
	return value, err
}

// Forget makes the next Get of key read the database.
func (c *Cache[K, V]) Forget(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.entries, key)
}

func (c *Cache[K, V]) put(key K, entry cached[V]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	// A map's order is random, so this evicts at random.
	for victim := range c.entries {
		if len(c.entries) < maxCacheEntries {
			break
		}
		delete(c.entries, victim)
	}
	c.entries[key] = entry
}

func readRevision(r store.Reader, orgID string, _ []string) (int64, error) {
	revision, found, err := store.One[int64](r, `SELECT revision FROM organizations WHERE id = ?`, orgID)
	if !found {
		revision = -1
	}
	return revision, err
}
