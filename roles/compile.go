package roles

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxRoleName = 64 // characters

// The length is checked apart, because as a repeat count it makes the compiled pattern take megabytes.
const maxPermissionName = 128

var permissionName = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN_.:/-]*$`)

// Mistake is one fault in a [Definition].
type Mistake struct {
	// Path leads to the fault by JSON names and list positions, such as "roles/1/grants/org/0".
	Path    string
	Message string
}

// Mistakes is the error of [NewPolicy] and [Policy.WithCustomRoles].
type Mistakes []Mistake

// Error joins the messages.
func (m Mistakes) Error() string {
	messages := make([]string, len(m))
	for i, mistake := range m {
		messages[i] = mistake.Message
	}
	return strings.Join(messages, "; ")
}

// compiler fills a policy in, and collects every mistake on the way.
type compiler struct {
	*Policy
	mistakes  Mistakes
	roleNames map[string]bool // folded
}

// at builds a mistake's path from names and positions.
func at(steps ...any) string {
	parts := make([]string, len(steps))
	for i, step := range steps {
		parts[i] = fmt.Sprint(step)
	}
	return strings.Join(parts, "/")
}

func (c *compiler) fail(path, format string, args ...any) {
	c.mistakes = append(c.mistakes, Mistake{path, fmt.Sprintf(format, args...)})
}

func (c *compiler) result() (*Policy, error) {
	if len(c.mistakes) > 0 {
		return nil, c.mistakes
	}
	return c.Policy, nil
}

func (c *compiler) compilePermissions() {
	c.kinds = map[string]Kind{}
	for i, permission := range c.definition.Permissions {
		name, path := permission.Name, at("permissions", i)
		if !permissionName.MatchString(name) || utf8.RuneCountInString(name) > maxPermissionName {
			c.fail(path, "permission name %q must be 1 to 128 letters, digits and _ . : / -, starting with a letter or digit", name)
		}
		if _, taken := c.kinds[name]; taken {
			c.fail(path, "permission %q is declared twice", name)
		}
		if own := slices.IndexFunc(ownPermissions, func(p Permission) bool { return p.Name == name }); own >= 0 {
			if permission.Kind != ownPermissions[own].Kind {
				c.fail(at(path, "kind"), "permission %q is Rolecall's own, and its kind is %s", name, ownPermissions[own].Kind)
			}
			permission.Category = cmp.Or(permission.Category, ownPermissions[own].Category)
			permission.Description = cmp.Or(permission.Description, ownPermissions[own].Description)
		} else if permission.Kind != Read && permission.Kind != Write {
			c.fail(at(path, "kind"), "permission %q needs the kind read or write, not %q", name, permission.Kind)
		}
		c.declare(permission)
	}
	for _, permission := range ownPermissions {
		c.declare(permission)
	}
}

func (c *compiler) declare(permission Permission) {
	if _, taken := c.kinds[permission.Name]; !taken {
		c.kinds[permission.Name] = permission.Kind
		c.permissions = append(c.permissions, permission)
	}
}

func (c *compiler) compileRole(role Role, path string) compiledRole {
	c.checkRoleName(role.Name, at(path, "name"))
	if role.Admin && role.ReadOnly {
		c.fail(at(path, "read_only"), "role %q cannot be both admin and read-only", role.Name)
	}
	if role.ReadOnly && len(role.Grants.Lead) > 0 {
		c.fail(at(path, "grants/lead"), "read-only role %q cannot have lead grants: leading a group gives it nothing", role.Name)
	}
	all := make([]string, len(c.permissions))
	for i, permission := range c.permissions {
		all[i] = permission.Name
	}
	scopes := map[string]Scope{}
	for _, list := range role.Grants.byScope() {
		for i, name := range list.names {
			c.checkGrant(role, name, at(path, "grants", list.scope, i))
			if name != wildcard {
				scopes[name] = list.scope
				continue
			}
			for _, each := range all {
				scopes[each] = list.scope
			}
		}
	}
	role.Grants = grantsOf(scopes, all)
	return compiledRole{role, scopes}
}

// checkRoleName keeps names fit for a header and for a list joined by commas.
func (c *compiler) checkRoleName(name, path string) {
	unfit := func(r rune) bool { return r == ',' || r == utf8.RuneError || !unicode.IsPrint(r) }
	_, taken := c.rank(name)
	switch {
	case !strings.ContainsFunc(name, isWordRune):
		c.fail(path, "a role needs a name with a letter or digit in it")
	case utf8.RuneCountInString(name) > maxRoleName:
		c.fail(path, "a role's name can have at most %d characters", maxRoleName)
	case name != strings.TrimSpace(name) || strings.ContainsFunc(name, unfit):
		c.fail(path, "role name %q cannot have commas, invisible characters or spaces at its ends", name)
	case taken || c.roleNames[fold(name)]:
		c.fail(path, "there is already a role named %q; names are compared without case", name)
	}
	if c.roleNames == nil {
		c.roleNames = map[string]bool{}
	}
	c.roleNames[fold(name)] = true
}

func (c *compiler) checkGrant(role Role, name, path string) {
	kind, known := c.kinds[name]
	switch {
	case name == wildcard && role.ReadOnly:
		c.fail(path, `read-only role %q cannot hold "*", which includes write permissions`, role.Name)
	case name == wildcard && role.Custom:
		c.fail(path, `custom role %q must name its permissions, because "*" would grow with the policy`, role.Name)
	case name != wildcard && !known:
		c.fail(path, "role %q is granted the unknown permission %q", role.Name, name)
	case kind == Write && role.ReadOnly:
		c.fail(path, "read-only role %q cannot hold the write permission %q", role.Name, name)
	}
}

func (c *compiler) checkCustomRole(role Role, path string) {
	if role.Admin {
		c.fail(at(path, "admin"), "custom role %q cannot be an admin role", role.Name)
	}
	if len(role.Keywords) > 0 {
		c.fail(at(path, "keywords"), "custom role %q cannot have keywords; map a group to it instead", role.Name)
	}
}

func (c *compiler) compileKeywords(role Role, path string) {
	for i, text := range role.Keywords {
		keyword := newPhrase(text, role.Name)
		other := slices.IndexFunc(c.keywords, func(k phrase) bool { return k.text == keyword.text && k.role != role.Name })
		switch {
		case keyword.text == "":
			c.fail(at(path, i), "keyword %q has no letter or digit", text)
		case other >= 0:
			c.fail(at(path, i), "keyword %q already belongs to role %q", text, c.keywords[other].role)
		default:
			c.keywords = append(c.keywords, keyword)
		}
	}
}

func (c *compiler) checkSettings() {
	d := &c.definition
	if !slices.ContainsFunc(d.Roles, func(r Role) bool { return r.Admin }) {
		c.fail("roles", "the policy needs a role with admin: true")
	}
	if d.DefaultRole == "" {
		c.fail("default_role", "default_role is missing: name the role for people who have no other")
	} else {
		d.DefaultRole = c.knownRole(d.DefaultRole, "default_role")
	}
	if d.FirstMemberRole != "" {
		d.FirstMemberRole = c.knownRole(d.FirstMemberRole, "first_member_role")
	}
	c.checkPermission(d.PersonalKeys, "personal_keys")
}

// knownRole returns the policy's spelling of a role that must exist.
func (c *compiler) knownRole(name, path string) string {
	if _, ok := c.rank(name); !ok {
		c.fail(path, "unknown role %q", name)
	}
	return c.compiled(name).Name
}

// checkPermission accepts a permission that exists, or none.
func (c *compiler) checkPermission(name, path string) {
	if _, ok := c.kinds[name]; !ok && name != "" {
		c.fail(path, "unknown permission %q", name)
	}
}
