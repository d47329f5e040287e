package directory

import (
	"context"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/rolecall/rolecall/internal/audit"
	"github.com/rolecall/rolecall/internal/text"
	"github.com/rolecall/rolecall/roles"
)

// Each node records this many denials at once, and then one for every interval.
const (
	denialsPerActor = 100
	actorInterval   = 10 * time.Second
	denialsPerOrg   = 1000
	orgInterval     = 5 * time.Second
	maxBudgets      = 10_000
	maxRecordedText = 1000
)

// Observe records something that changed no access, and returns once the entry is durable.
// The actor is not checked: it already happened.
func (d *Directory) Observe(ctx context.Context, actor Actor, kind audit.Type, subject audit.Party, data any) error {
	return d.submit(ctx, actor.OrgID, "", func(shared *commit) error {
		_, err := shared.change(actor, Options{}, func(c *Change) error {
			c.Record(kind, subject, data)
			return nil
		})
		return err
	})
}

// RecordRead records a member's request if their role is read-only and it is a fetch or a query.
// The request must not be answered if this fails.
func (d *Directory) RecordRead(ctx context.Context, actor Actor, request audit.Request, query bool) error {
	if fetch := request.Method == http.MethodGet || request.Method == http.MethodHead; !actor.Principal.ReadOnly || !fetch && !query {
		return nil
	}
	return d.Observe(ctx, actor, audit.Read, actor.Party, clipRequest(request))
}

// DenialOf is the entry for a request that this node refused.
func DenialOf(request audit.Request, denial roles.Denial) audit.Denial {
	return audit.Denial{
		Request: request, UserID: denial.Principal.ID, Role: denial.Principal.Role, RequiredRoles: denial.Requirement.Roles,
		Permission: denial.Permission(), Cause: string(denial.Decision.Cause),
	}
}

// RecordDenial records a refused request, unless the actor or the organization has used up its budget.
func (d *Directory) RecordDenial(ctx context.Context, actor Actor, denial audit.Denial) error {
	allowed, skipped := d.WithinBudget(actor.OrgID, "denial", actor.ID)
	if !allowed {
		return nil
	}
	denial.Request, denial.Skipped = clipRequest(denial.Request), skipped
	denial.Permission, denial.Cause = text.Clip(denial.Permission, maxRecordedText), text.Clip(denial.Cause, maxRecordedText)
	return d.Observe(context.WithoutCancel(ctx), actor, audit.Denied, actor.Party, denial)
}

func clipRequest(request audit.Request) audit.Request {
	request.Method, request.Path = text.Clip(request.Method, 32), text.Clip(request.Path, maxRecordedText)
	return request
}

// WithinBudget bounds entries that anyone can cause, such as denials and failed sign-ins, so that
// a flood neither fills the disk nor stalls the organization's writes. Each topic has its own budget.
// skipped counts the organization's entries on that topic that were dropped since the last one allowed.
func (d *Directory) WithinBudget(orgID, topic, source string) (allowed bool, skipped int) {
	d.denials.mu.Lock()
	defer d.denials.mu.Unlock()
	org := budgetFor(&d.denials.orgs, orgID+topic, orgInterval, denialsPerOrg)
	actor := budgetFor(&d.denials.actors, orgID+topic+source, actorInterval, denialsPerActor)
	if now := d.now(); !actor.AllowN(now, 1) || !org.AllowN(now, 1) {
		org.skipped++
		return false, 0
	}
	skipped, org.skipped = org.skipped, 0
	return true, skipped
}

type denialBudget struct {
	mu           sync.Mutex
	orgs, actors map[string]*budget
}

type budget struct {
	*rate.Limiter
	skipped int
}

func budgetFor(budgets *map[string]*budget, key string, interval time.Duration, burst int) *budget {
	if found := (*budgets)[key]; found != nil {
		return found
	}
	if *budgets == nil || len(*budgets) >= maxBudgets {
		*budgets = map[string]*budget{}
	}
	(*budgets)[key] = &budget{Limiter: rate.NewLimiter(rate.Every(interval), burst)}
	return (*budgets)[key]
}
