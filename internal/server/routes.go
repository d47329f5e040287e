package server

import (
	"github.com/rolecall/rolecall/internal/account"
	"github.com/rolecall/rolecall/internal/console/ui"
	"github.com/rolecall/rolecall/internal/web"
	"github.com/rolecall/rolecall/internal/webhook"
	"github.com/rolecall/rolecall/roles"
)

// What several rows share.
var (
	// Admins alone, because whoever controls a connection or a SCIM token can become anyone.
	manageConnections = needs("connections.write").asAdmin()

	changingPassword = selfService.during(account.ChangePassword)
	enrollingTOTP    = selfService.during(account.EnrolSecondFactor)
	listingKeys      = needsAny("keys.write", "users.read")

	readWebhooks   = access{callers: members, need: roles.Requirement{All: []string{"audit.read"}, Any: []string{"org.read", "org.write"}}}
	manageWebhooks = needs(webhook.Manage.Permissions...)

	askForDecisions = needs("access.check").asQuery().or(apps)
	// A proxy asks about its client's request, which may come from anywhere. The gateway authenticates that client.
	forwardAuth = access{callers: anyone, crossSite: true, forProxies: true}

	// A refused form is shown again in its page, so a post needs what that page needs too.
	editPeople       = needs("users.read", "users.write")
	editWebhooks     = needs("org.read", "org.write", "audit.read")
	seeConnections   = needs("connections.read").or(setupLinks)
	editConnections  = needs("connections.read", "connections.write").asAdmin()
	setUpConnections = editConnections.or(setupLinks)
)

// routes says who may reach each route.
var routes = map[string]access{
	// The directory.
	"/":                 public.fromOtherSites(),
	"GET /healthz":      probe,
	"GET /readyz":       probe,
	"GET /openapi.json": public,
	ui.AssetsPattern:    public,

	"GET /api/v1/me":                        anyMember.bySharedCookie(),
	"GET /api/v1/orgs":                      operator.or(apps),
	"GET /api/v1/orgs/{org}":                needs("org.read"),
	"PATCH /api/v1/orgs/{org}":              needsAny("org.write", "roles.write"), // each field asks for its own
	"GET /api/v1/orgs/{org}/alerts":         needs("org.read"),
	"DELETE /api/v1/orgs/{org}/alerts/{id}": needs("org.write"),

	"GET /api/v1/orgs/{org}/users":              needs("users.read").or(apps),
	"GET /api/v1/orgs/{org}/users/{id}":         needs("users.read").or(apps),
	"GET /api/v1/orgs/{org}/users/{id}/explain": needs("users.read").or(apps),
	"PATCH /api/v1/orgs/{org}/users/{id}":       needs("users.write"),
	"DELETE /api/v1/orgs/{org}/users/{id}":      needs("users.write"),
	"PUT /api/v1/orgs/{org}/users/{id}/role":    needs("roles.write"),
	"DELETE /api/v1/orgs/{org}/users/{id}/role": needs("roles.write"),

	"GET /api/v1/orgs/{org}/groups":                        needs("groups.read").or(apps),
	"GET /api/v1/orgs/{org}/groups/{id}":                   needs("groups.read").or(apps),
	"GET /api/v1/orgs/{org}/groups/{id}/members":           needs("groups.read").or(apps),
	"POST /api/v1/orgs/{org}/groups":                       needs("groups.write"),
	"PATCH /api/v1/orgs/{org}/groups/{id}":                 needs("groups.write"),
	"DELETE /api/v1/orgs/{org}/groups/{id}":                needs("groups.write"),
	"PUT /api/v1/orgs/{org}/groups/{id}/members/{user}":    needs("groups.write"),
	"DELETE /api/v1/orgs/{org}/groups/{id}/members/{user}": needs("groups.write"),
	"PUT /api/v1/orgs/{org}/groups/{id}/mapping":           needs("roles.write"),
	"DELETE /api/v1/orgs/{org}/groups/{id}/mapping":        needs("roles.write"),

	"GET /api/v1/orgs/{org}/permissions":     needs("org.read"),
	"GET /api/v1/orgs/{org}/roles":           needs("org.read"),
	"GET /api/v1/orgs/{org}/roles/{name}":    needs("org.read"),
	"POST /api/v1/orgs/{org}/roles":          needs("roles.write"),
	"PATCH /api/v1/orgs/{org}/roles/{name}":  needs("roles.write"),
	"DELETE /api/v1/orgs/{org}/roles/{name}": needs("roles.write"),

	"GET /api/v1/orgs/{org}/scim-tokens":               needs("connections.read"),
	"POST /api/v1/orgs/{org}/scim-tokens":              manageConnections,
	"POST /api/v1/orgs/{org}/scim-tokens/{id}/approve": manageConnections,
	"DELETE /api/v1/orgs/{org}/scim-tokens/{id}":       manageConnections,

	// SCIM.
	// No cookie is a SCIM credential, so there is no request to forge from another site.
	web.SCIMPath: scimClient.fromOtherSites(),
	scimPattern:  scimClient.fromOtherSites(),

	"GET /api/v1/orgs/{org}/scim-requests": needs("connections.read"),

	// Single sign-on.
	"GET /login":               public,
	"POST /login":              public,
	"POST /login/organization": public,

	"GET /sso/{org}/{connection}/login":    public,
	"GET /sso/{org}/{connection}/metadata": public,
	"GET /sso/{org}/{connection}/callback": public,
	"POST /sso/{org}/{connection}/acs":     public.fromOtherSites(),
	"GET /sso/{org}/{connection}/slo":      public,
	"POST /sso/{org}/{connection}/slo":     public.fromOtherSites(),
	"GET /sso/{org}/{connection}/test":     manageConnections.or(setupLinks),

	"GET /api/v1/orgs/{org}/connections":                       needs("connections.read"),
	"POST /api/v1/orgs/{org}/connections":                      manageConnections,
	"GET /api/v1/orgs/{org}/connections/{connection}":          needs("connections.read"),
	"PATCH /api/v1/orgs/{org}/connections/{connection}":        manageConnections,
	"DELETE /api/v1/orgs/{org}/connections/{connection}":       manageConnections,
	"POST /api/v1/orgs/{org}/connections/{connection}/approve": manageConnections,
	"POST /api/v1/orgs/{org}/connections/{connection}/refresh": manageConnections,
	"GET /api/v1/orgs/{org}/sign-in-failures":                  needs("connections.read"),

	"GET /api/v1/orgs/{org}/domains":                  needs("connections.read"),
	"GET /api/v1/orgs/{org}/domains/{domain}":         needs("connections.read"),
	"POST /api/v1/orgs/{org}/domains/{domain}/verify": manageConnections.or(operators),
	"DELETE /api/v1/orgs/{org}/domains/{domain}":      manageConnections.or(operators),

	"GET /api/v1/orgs/{org}/users/{id}/identities":                 needs("users.read"),
	"DELETE /api/v1/orgs/{org}/users/{id}/identities/{connection}": needs("users.write").asAdmin(),

	// Accounts and keys.
	"POST /api/v1/orgs":        operator,
	"GET /api/v1/apps":         operator,
	"POST /api/v1/apps":        operator,
	"DELETE /api/v1/apps/{id}": operator,

	"POST /api/v1/orgs/{org}/sessions":                        public,
	"POST /api/v1/orgs/{org}/users":                           needs("users.write"), // with a password, only an admin
	"GET /api/v1/orgs/{org}/users/{id}/login":                 needs("users.read"),
	"POST /api/v1/orgs/{org}/users/{id}/invitation":           needs("users.write"),
	"DELETE /api/v1/orgs/{org}/users/{id}/invitation":         needs("users.write"),
	"DELETE /api/v1/orgs/{org}/users/{id}/totp":               needs("users.write").asAdmin(),
	"GET /api/v1/orgs/{org}/users/{id}/sessions":              needs("users.read"),
	"DELETE /api/v1/orgs/{org}/users/{id}/sessions":           needs("users.write"),
	"DELETE /api/v1/orgs/{org}/users/{id}/sessions/{session}": needs("users.write"),

	"GET /api/v1/orgs/{org}/service-accounts":            listingKeys,
	"POST /api/v1/orgs/{org}/service-accounts":           needs("keys.write"),
	"DELETE /api/v1/orgs/{org}/service-accounts/{id}":    needs("keys.write"),
	"POST /api/v1/orgs/{org}/service-accounts/{id}/keys": needs("keys.write"),
	"GET /api/v1/orgs/{org}/keys":                        listingKeys,
	"DELETE /api/v1/orgs/{org}/keys/{id}":                needsAny("keys.write", "users.write"), // each kind of key asks for its own

	"DELETE /api/v1/me/session":            selfService.duringAnyDuty().bySharedCookie(),
	"GET /api/v1/me/sessions":              selfService,
	"DELETE /api/v1/me/sessions":           selfService,
	"DELETE /api/v1/me/sessions/{id}":      selfService,
	"GET /api/v1/me/login":                 selfService,
	"POST /api/v1/me/password":             changingPassword,
	"POST /api/v1/me/totp":                 enrollingTOTP,
	"POST /api/v1/me/totp/confirm":         enrollingTOTP,
	"POST /api/v1/me/totp/recovery-codes":  selfService,
	"POST /api/v1/me/totp/disable":         selfService,
	"POST /api/v1/me/api-key":              selfService,
	"GET /api/v1/me/api-keys":              selfService,
	"POST /api/v1/me/api-keys/{id}/revoke": selfService,
	"GET /api/v1/me/preferences":           selfService,
	"PATCH /api/v1/me/preferences":         selfService,

	"GET /o/{org}/login":               public,
	"POST /o/{org}/login":              public,
	"POST /o/{org}/logout":             public, // works whatever state the session is in
	"GET /o/{org}/invitation/{token}":  public,
	"POST /o/{org}/invitation/{token}": public,
	"GET /o/{org}/recovery/{token}":    public,
	"POST /o/{org}/recovery/{token}":   public,

	"GET /o/{org}/settings":                      selfService,
	"POST /o/{org}/settings":                     selfService,
	"POST /o/{org}/settings/sessions/end":        selfService,
	"POST /o/{org}/settings/sessions/{id}/end":   selfService,
	"GET /o/{org}/settings/password":             changingPassword,
	"POST /o/{org}/settings/password":            changingPassword,
	"GET /o/{org}/settings/totp":                 enrollingTOTP,
	"POST /o/{org}/settings/totp":                enrollingTOTP,
	"POST /o/{org}/settings/totp/confirm":        enrollingTOTP,
	"GET /o/{org}/settings/totp/disable":         selfService,
	"POST /o/{org}/settings/totp/disable":        selfService,
	"GET /o/{org}/settings/totp/recovery-codes":  selfService,
	"POST /o/{org}/settings/totp/recovery-codes": selfService,
	"GET /o/{org}/settings/keys/new":             selfService,
	"POST /o/{org}/settings/keys/new":            selfService,
	"GET /o/{org}/settings/keys/{id}/revoke":     selfService,
	"POST /o/{org}/settings/keys/{id}/revoke":    selfService,

	// The log and webhooks.
	"GET /api/v1/orgs/{org}/audit":             needs("audit.read"),
	"GET /api/v1/orgs/{org}/audit.csv":         needs("audit.export"),
	"GET /api/v1/orgs/{org}/audit/verify":      needs("audit.read"),
	"GET /api/v1/orgs/{org}/events":            needs("audit.read").or(apps),
	"GET /api/v1/orgs/{org}/access-report":     needs("audit.read"),
	"GET /api/v1/orgs/{org}/access-report.csv": needs("audit.export"),

	"GET /api/v1/orgs/{org}/webhooks":                                       readWebhooks,
	"GET /api/v1/orgs/{org}/webhooks/{id}":                                  readWebhooks,
	"GET /api/v1/orgs/{org}/webhooks/{id}/deliveries":                       readWebhooks,
	"POST /api/v1/orgs/{org}/webhooks":                                      manageWebhooks,
	"PATCH /api/v1/orgs/{org}/webhooks/{id}":                                manageWebhooks,
	"DELETE /api/v1/orgs/{org}/webhooks/{id}":                               manageWebhooks,
	"POST /api/v1/orgs/{org}/webhooks/{id}/rotate-secret":                   manageWebhooks,
	"POST /api/v1/orgs/{org}/webhooks/{id}/test":                            manageWebhooks,
	"POST /api/v1/orgs/{org}/webhooks/{id}/deliveries/{delivery}/redeliver": manageWebhooks,

	// Decisions.
	"GET /.well-known/authzen-configuration": public,
	"POST /access/v1/evaluation":             askForDecisions,
	"POST /access/v1/evaluations":            askForDecisions,

	"POST /api/v1/introspect": app,
	"POST /api/v1/denials":    app,

	"/auth/nginx":     forwardAuth,
	"/auth/forwarded": forwardAuth,
	envoyPattern:      forwardAuth,

	// The console.
	"GET /{$}":                   anyMember,
	"GET /o/{org}/{$}":           anyMember,
	"GET /o/{org}/setup/{token}": public,

	"GET /api/v1/orgs/{org}/setup-links":         needs("connections.read").or(operators),
	"POST /api/v1/orgs/{org}/setup-links":        manageConnections.or(operators),
	"DELETE /api/v1/orgs/{org}/setup-links/{id}": manageConnections.or(operators),

	"GET /o/{org}/admin/{$}":                  needs("org.read"),
	"POST /o/{org}/admin/alerts/{id}/dismiss": needs("org.read", "org.write"),

	"GET /o/{org}/admin/users":                                   needs("users.read"),
	"GET /o/{org}/admin/users/new":                               editPeople,
	"POST /o/{org}/admin/users/new":                              editPeople,
	"GET /o/{org}/admin/users/{id}":                              needs("users.read"),
	"POST /o/{org}/admin/users/{id}/role":                        needs("users.read", "roles.write"),
	"POST /o/{org}/admin/users/{id}/name":                        editPeople,
	"POST /o/{org}/admin/users/{id}/suspend":                     editPeople,
	"POST /o/{org}/admin/users/{id}/restore":                     editPeople,
	"POST /o/{org}/admin/users/{id}/delete":                      editPeople,
	"GET /o/{org}/admin/users/{id}/history":                      needs("users.read", "audit.read"),
	"GET /o/{org}/admin/users/{id}/sign-in":                      needs("users.read"),
	"POST /o/{org}/admin/users/{id}/sign-in/invite":              editPeople,
	"POST /o/{org}/admin/users/{id}/sign-in/uninvite":            editPeople,
	"POST /o/{org}/admin/users/{id}/sign-in/end":                 editPeople,
	"POST /o/{org}/admin/users/{id}/sign-in/end/{session}":       editPeople,
	"POST /o/{org}/admin/users/{id}/sign-in/password":            editPeople.asAdmin(),
	"POST /o/{org}/admin/users/{id}/sign-in/clear-totp":          editPeople.asAdmin(),
	"POST /o/{org}/admin/users/{id}/sign-in/unlink/{connection}": editPeople.asAdmin(),

	"GET /o/{org}/admin/groups":               needs("groups.read"),
	"GET /o/{org}/admin/groups/new":           needs("groups.write", "users.read"),
	"POST /o/{org}/admin/groups/new":          needs("groups.write", "users.read"),
	"GET /o/{org}/admin/groups/settings":      needs("org.read"),
	"POST /o/{org}/admin/groups/settings":     needs("org.read", "roles.write"),
	"GET /o/{org}/admin/groups/{id}":          needs("groups.read"),
	"POST /o/{org}/admin/groups/{id}":         needs("groups.read", "groups.write"),
	"POST /o/{org}/admin/groups/{id}/rename":  needs("groups.read", "groups.write"),
	"POST /o/{org}/admin/groups/{id}/delete":  needs("groups.read", "groups.write"),
	"GET /o/{org}/admin/groups/{id}/mapping":  needs("groups.read"),
	"POST /o/{org}/admin/groups/{id}/mapping": needs("groups.read", "roles.write"),

	"GET /o/{org}/admin/roles":         needs("org.read"),
	"GET /o/{org}/admin/roles/new":     needs("org.read", "roles.write"),
	"POST /o/{org}/admin/roles/new":    needs("org.read", "roles.write"),
	"GET /o/{org}/admin/roles/edit":    needs("org.read"),
	"POST /o/{org}/admin/roles/edit":   needs("org.read", "roles.write"),
	"POST /o/{org}/admin/roles/delete": needs("org.read", "roles.write"),

	"GET /o/{org}/admin/connections":                       seeConnections,
	"GET /o/{org}/admin/connections/new/{guide}":           seeConnections,
	"POST /o/{org}/admin/connections/new/{guide}":          setUpConnections,
	"GET /o/{org}/admin/connections/sso/{id}":              seeConnections,
	"POST /o/{org}/admin/connections/sso/{id}":             setUpConnections,
	"POST /o/{org}/admin/connections/sso/{id}/provider":    setUpConnections,
	"POST /o/{org}/admin/connections/sso/{id}/refresh":     setUpConnections,
	"POST /o/{org}/admin/connections/sso/{id}/enable":      setUpConnections,
	"POST /o/{org}/admin/connections/sso/{id}/disable":     setUpConnections,
	"POST /o/{org}/admin/connections/sso/{id}/delete":      setUpConnections,
	"POST /o/{org}/admin/connections/sso/{id}/approve":     editConnections,
	"GET /o/{org}/admin/connections/failures":              seeConnections,
	"GET /o/{org}/admin/connections/domains":               seeConnections,
	"POST /o/{org}/admin/connections/domains/{id}/verify":  setUpConnections,
	"POST /o/{org}/admin/connections/domains/{id}/release": setUpConnections,
	"GET /o/{org}/admin/connections/scim":                  seeConnections,
	"POST /o/{org}/admin/connections/scim":                 setUpConnections,
	"POST /o/{org}/admin/connections/scim/{id}/revoke":     setUpConnections,
	"POST /o/{org}/admin/connections/scim/{id}/approve":    editConnections,
	"GET /o/{org}/admin/connections/scim-log":              seeConnections,
	"GET /o/{org}/admin/connections/links":                 needs("connections.read"),
	"POST /o/{org}/admin/connections/links":                editConnections,
	"POST /o/{org}/admin/connections/links/{id}/revoke":    editConnections,

	"GET /o/{org}/admin/audit":             needs("audit.read"),
	"POST /o/{org}/admin/audit/verify":     needs("audit.read").asQuery(),
	"GET /o/{org}/admin/audit/entries.csv": needs("audit.export"),
	"GET /o/{org}/admin/audit/access.csv":  needs("audit.export"),

	"GET /o/{org}/admin/security":                                     needs("org.read"),
	"POST /o/{org}/admin/security":                                    needs("org.read", "org.write"),
	"GET /o/{org}/admin/security/keys":                                needsAny("users.read", "keys.write"),
	"POST /o/{org}/admin/security/keys/{id}/revoke":                   editPeople,
	"POST /o/{org}/admin/security/keys/{id}/revoke-service":           needs("keys.write"),
	"GET /o/{org}/admin/security/service-accounts":                    needsAny("users.read", "keys.write"),
	"POST /o/{org}/admin/security/service-accounts":                   needs("keys.write"),
	"POST /o/{org}/admin/security/service-accounts/{id}/key":          needs("keys.write"),
	"POST /o/{org}/admin/security/service-accounts/{id}/delete":       needs("keys.write"),
	"GET /o/{org}/admin/security/webhooks":                            readWebhooks,
	"GET /o/{org}/admin/security/webhooks/{id}":                       readWebhooks,
	"POST /o/{org}/admin/security/webhooks":                           editWebhooks,
	"POST /o/{org}/admin/security/webhooks/{id}":                      editWebhooks,
	"POST /o/{org}/admin/security/webhooks/{id}/test":                 editWebhooks,
	"POST /o/{org}/admin/security/webhooks/{id}/redeliver/{delivery}": editWebhooks,
	"POST /o/{org}/admin/security/webhooks/{id}/rotate":               editWebhooks,
	"POST /o/{org}/admin/security/webhooks/{id}/delete":               editWebhooks,
}
