package roles

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
)

// Lookup is what a [Guard] needs to know besides who is calling.
type Lookup struct {
	Org    string   // the organization that the request names, if any
	Groups []string // groups whose state the principal must know ([Principal.WithGroupStates])
	// These two keep the record of a read-only role's reads exact.
	Query  bool // the request only reads, whatever its method
	Repeat bool // the request has been resolved once already
}

// Resolver finds a request's caller as they are now. No principal is answered
// with 401, a [*Refusal] as it says, and any other error with 503.
type Resolver interface {
	Resolve(r *http.Request, lookup Lookup) (*Principal, error)
}

// ResolverFunc makes a [Resolver] of a function.
type ResolverFunc func(*http.Request, Lookup) (*Principal, error)

// Resolve calls f.
func (f ResolverFunc) Resolve(r *http.Request, lookup Lookup) (*Principal, error) {
	return f(r, lookup)
}

// Always is a [Resolver] for an app's tests, to which every caller is p.
func Always(p *Principal) Resolver {
	return ResolverFunc(func(*http.Request, Lookup) (*Principal, error) { return p, nil })
}

// Guard makes middleware. Each piece resolves the caller, applies the read-only
// rule and its own check, and puts the principal in the request's context, so a
// route needs just one. Put it inside the mux, where path values are known.
type Guard struct {
	Resolver Resolver // required

	// Org returns the id or slug of the organization that a request is for, or
	// "" for the caller's own. The default is the path value {org}.
	Org func(*http.Request) string
	// OnDeny hears of each denial before it is written.
	OnDeny func(*http.Request, Denial)
	// Refuse writes a refusal. The default is [Refusal.ServeHTTP].
	Refuse func(http.ResponseWriter, *http.Request, *Refusal)
	// Logger gets denials and the resolver's failures. The default is slog's.
	Logger *slog.Logger
}

// Middleware wraps a handler.
type Middleware = func(http.Handler) http.Handler

// Member admits every active member, under the read-only rule.
func (g *Guard) Member() Middleware { return g.Require(Requirement{}) }

// Permission admits those who hold a permission in the whole organization.
func (g *Guard) Permission(name string) Middleware {
	return g.Require(Requirement{All: []string{name}})
}

// PermissionInGroup admits those who hold a permission in the group whose id is the named path value.
func (g *Guard) PermissionInGroup(name, pathValue string) Middleware {
	return g.RequireInGroup(Requirement{All: []string{name}}, func(r *http.Request) string { return r.PathValue(pathValue) })
}

// Roles admits those who have one of these roles.
func (g *Guard) Roles(first string, others ...string) Middleware {
	return g.Require(Requirement{Roles: append([]string{first}, others...)})
}

// Require admits those who meet a requirement.
func (g *Guard) Require(need Requirement) Middleware {
	return g.RequireInGroup(need, func(*http.Request) string { return "" })
}

// RequireInGroup admits those who meet a requirement in the group that a request names.
func (g *Guard) RequireInGroup(need Requirement, group func(*http.Request) string) Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			target := Target{g.org(r), group(r)}
			p := g.resolve(w, r, target, Lookup{Query: need.Query})
			if p == nil {
				return
			}
			r = r.WithContext(NewContext(r.Context(), p))
			if g.enforce(w, r, Denial{p, need, p.Admit(r.Method, need, target)}) {
				next.ServeHTTP(w, r)
			}
		})
	}
}

// Check is for a guarded handler that has loaded its resource. It reports
// whether the caller may use the permission on it, and otherwise refuses the
// request. It asks the resolver again when the answer depends on a group that
// the principal knows nothing about.
func (g *Guard) Check(w http.ResponseWriter, r *http.Request, permission string, resource Resource) bool {
	p := FromContext(r.Context())
	if p == nil {
		g.refuse(w, r, signInFirst())
		return false
	}
	d := p.Decide(permission, resource)
	if d.Allowed && resource.Group != "" && resource.GroupState == "" && !p.knows(resource.Group) {
		if p = g.resolve(w, r, Target{resource.Org, resource.Group}, Lookup{Repeat: true}); p == nil {
			return false
		}
		if !p.knows(resource.Group) {
			resource.GroupState = GroupForeign
		}
		d = p.Decide(permission, resource)
	}
	return g.enforce(w, r, Denial{p, Requirement{All: []string{permission}}, d})
}

func (g *Guard) org(r *http.Request) string {
	if g.Org != nil {
		return g.Org(r)
	}
	return r.PathValue("org")
}

// resolve returns the caller, or refuses the request and returns nil.
func (g *Guard) resolve(w http.ResponseWriter, r *http.Request, target Target, lookup Lookup) *Principal {
	lookup.Org = target.Org
	if target.Group != "" {
		lookup.Groups = []string{target.Group}
	}
	p, err := g.Resolver.Resolve(r, lookup)
	refusal, refused := errors.AsType[*Refusal](err)
	switch {
	case refused:
	case err != nil:
		cmp.Or(g.Logger, slog.Default()).ErrorContext(r.Context(), "cannot resolve the caller", "error", err)
		refusal = unavailable()
	case p == nil:
		refusal = signInFirst()
	default:
		return p
	}
	g.refuse(w, r, refusal)
	return nil
}

// enforce reports whether the decision allows, and otherwise records and writes the denial.
func (g *Guard) enforce(w http.ResponseWriter, r *http.Request, d Denial) bool {
	if d.Decision.Allowed {
		return true
	}
	cmp.Or(g.Logger, slog.Default()).WarnContext(r.Context(), "auth.rbac.denied", slog.Attr{Value: d.LogValue()})
	if g.OnDeny != nil {
		g.OnDeny(r, d)
	}
	g.refuse(w, r, d.Decision.Refusal(d.Requirement))
	return false
}

func (g *Guard) refuse(w http.ResponseWriter, r *http.Request, refusal *Refusal) {
	if g.Refuse != nil {
		g.Refuse(w, r, refusal)
		return
	}
	refusal.ServeHTTP(w, r)
}

type contextKey struct{}

// NewContext returns a context that carries a principal.
func NewContext(ctx context.Context, p *Principal) context.Context {
	return context.WithValue(ctx, contextKey{}, p)
}

// FromContext returns the principal that a [Guard] admitted, or nil.
func FromContext(ctx context.Context) *Principal {
	p, _ := ctx.Value(contextKey{}).(*Principal)
	return p
}
