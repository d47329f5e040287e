package roles

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"sync"
)

const (
	maxQueuedDenials  = 1000
	maxDenialsPerCall = 100
)

// DenialReport is the body of POST /api/v1/denials. It has at most 100 denials.
type DenialReport struct {
	Denials []ReportedDenial `json:"denials"`
}

// ReportedDenial is a [Denial] in an app, on its way to the organization's audit log.
type ReportedDenial struct {
	OrgID         string   `json:"org_id"` // the caller's own organization
	UserID        string   `json:"user_id"`
	Role          string   `json:"role"`
	Cause         Cause    `json:"cause"`
	Permission    string   `json:"permission,omitempty"`
	RequiredRoles []string `json:"required_roles,omitempty"`
	Method        string   `json:"method"`
	Path          string   `json:"path"`
	ClientIP      string   `json:"client_ip"`
}

// reportQueue has a sender only while it has something to send, so a client needs no closing.
type reportQueue struct {
	mu      sync.Mutex
	waiting []ReportedDenial
	dropped int
	sending chan struct{} // closed when the sender ends; nil without one
}

// Report sends a denial to the server in the background, and never waits. When
// 1,000 are waiting or the server fails, reports are dropped and their number is logged.
func (c *Client) Report(r *http.Request, d Denial) {
	report := ReportedDenial{
		OrgID: d.Principal.OrgID, UserID: d.Principal.ID, Role: d.Principal.Role,
		Cause: d.Decision.Cause, Permission: d.Permission(), RequiredRoles: d.Requirement.Roles,
	}
	report.Method, report.Path, report.ClientIP = c.describe(r)
	q := &c.reports
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == maxQueuedDenials {
		q.dropped++
		return
	}
	q.waiting = append(q.waiting, report)
	if q.sending == nil {
		q.sending = make(chan struct{})
		go c.sendReports()
	}
}

// Flush waits until no denial is left to send. Call it before the app exits.
func (c *Client) Flush(ctx context.Context) error {
	c.reports.mu.Lock()
	sending := c.reports.sending
	c.reports.mu.Unlock()
	if sending == nil {
		return nil
	}
	select {
	case <-sending:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *Client) sendReports() {
	logger := cmp.Or(c.options.Logger, slog.Default())
	for batch, dropped := c.reports.take(); len(batch) > 0; batch, dropped = c.reports.take() {
		if dropped > 0 {
			logger.Warn("too many denials to report", "dropped", dropped)
		}
		if _, err := c.post(context.Background(), "/api/v1/denials", DenialReport{batch}); err != nil {
			logger.Warn("cannot report denials", "dropped", len(batch), "error", err)
		}
	}
}

// take returns the next batch and how many were dropped since the last. An empty batch ends the sender.
func (q *reportQueue) take() (batch []ReportedDenial, dropped int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	n := min(len(q.waiting), maxDenialsPerCall)
	if n == 0 {
		close(q.sending)
		q.sending, q.waiting = nil, nil
		return nil, 0
	}
	batch, dropped = q.waiting[:n:n], q.dropped
	q.waiting, q.dropped = q.waiting[n:], 0
	return batch, dropped
}
