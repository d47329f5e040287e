package config_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/rolecall/rolecall/config"
	"github.com/rolecall/rolecall/roles"
)

func TestBuiltinPolicies(t *testing.T) {
	for name, want := range map[string]struct {
		settings     [3]string // the default role, the first member's role, the permission for personal keys
		auditorReads bool      // the auditor holds the read permissions that the matrix leaves out
	}{
		"standard":   {settings: [3]string{"USER"}},
		"review":     {settings: [3]string{"USER"}, auditorReads: true},
		"agents":     {settings: [3]string{"viewer", "", "keys.write"}},
		"publishing": {settings: [3]string{"viewer", "admin", "keys.write"}},
		"workspace":  {settings: [3]string{"Member"}, auditorReads: true},
	} {
		t.Run(name, func(t *testing.T) {
			policy, err := config.LoadPolicy(name)
			if err != nil {
				t.Fatal(err)
			}
			if got := [3]string{policy.DefaultRole(), policy.FirstMemberRole(), policy.PersonalKeys()}; got != want.settings {
				t.Errorf("settings are %q, want %q", got, want.settings)
			}
			checkMatrix(t, policy, name, want.auditorReads)
			checkRoleTraits(t, policy)
			checkPolicyRoundTrip(t, policy)
		})
	}
}

func checkMatrix(t *testing.T, policy *roles.Policy, name string, auditorReads bool) {
	data, err := os.ReadFile("testdata/matrices/" + name + ".csv")
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	header := []string{"permission", "kind"}
	for _, role := range policy.Roles() {
		header = append(header, role.Name)
	}
	if !slices.Equal(header, rows[0]) {
		t.Fatalf("columns are %v, want %v", header, rows[0])
	}
	expected := map[string][]string{}
	for _, row := range rows[1:] {
		expected[row[0]] = row
	}
	for _, permission := range policy.Permissions() {
		got := []string{permission.Name, string(permission.Kind)}
		leftOut := slices.Clone(got)
		for _, role := range policy.Roles() {
			got = append(got, decidedScope(policy, role.Name, permission.Name))
			cell := "-"
			if role.Admin || auditorReads && role.ReadOnly && permission.Kind == roles.Read {
				cell = "org"
			}
			leftOut = append(leftOut, cell)
		}
		want, listed := expected[permission.Name]
		if !listed {
			want = leftOut
		}
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		if permission.Category == "" || permission.Description == "" {
			t.Errorf("%s lacks a category or a description", permission.Name)
		}
		delete(expected, permission.Name)
	}
	if len(expected) > 0 {
		t.Errorf("the policy lacks %v", expected)
	}
}

// decidedScope finds a cell by asking for real decisions.
func decidedScope(policy *roles.Policy, role, permission string) string {
	p := policy.Principal(roles.Subject{OrgID: "acme", Role: role, Groups: []string{"member", "lead"}, Leads: []string{"lead"}})
	for _, group := range []string{"org", "member", "lead"} {
		if p.May(permission, group) {
			return group
		}
	}
	return "-"
}

func checkRoleTraits(t *testing.T, policy *roles.Policy) {
	for _, role := range policy.Roles() {
		lower := strings.ToLower(role.Name)
		keywords := []string{lower, lower + "s"}
		if lower == "admin" {
			keywords = append(keywords, "administrator", "administrators")
		}
		if role.Admin != (lower == "admin") || role.ReadOnly != (lower == "auditor") || !slices.Equal(role.Keywords, keywords) {
			t.Errorf("unexpected role %+v", role)
		}
		if got := policy.MapName("ARX "+role.Name+"s", "").Role; got != role.Name {
			t.Errorf("the plural of %s maps to %q", role.Name, got)
		}
	}
}

func checkPolicyRoundTrip(t *testing.T, policy *roles.Policy) {
	stored, err := json.Marshal(policy.Definition())
	if err != nil {
		t.Fatal(err)
	}
	var definition roles.Definition
	if err := json.Unmarshal(stored, &definition); err != nil {
		t.Fatal(err)
	}
	again, err := roles.NewPolicy(definition)
	if err != nil || !reflect.DeepEqual(again.Definition(), policy.Definition()) || !reflect.DeepEqual(again.Roles(), policy.Roles()) {
		t.Errorf("the policy changed on its way through JSON: %v", err)
	}
}

const samplePolicy = `default_role: USER
permissions:
  content.read: {kind: read, category: Contenu, description: Voir l'équipe}
  team.manage: {kind: write}
roles:
  - name: ADMIN
    admin: true
    keywords: [admin]
    grants: {org: ["*"]}
  - name: AUDITOR
    read_only: true
    grants: {org: &reads [content.read]}
  - name: USER
    grants: {member: *reads, lead: [team.manage]}
routes:
  - {pattern: "GET /teams/{group}/", permission: content.read}
  - {pattern: "POST /deploy", roles: [ADMIN]}
`

func loadPolicyText(t *testing.T, text string) (*roles.Policy, error) {
	path := filepath.Join(t.TempDir(), "p.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return config.LoadPolicy(path)
}

func TestPolicyHoweverSaved(t *testing.T) {
	clean, err := loadPolicyText(t, samplePolicy)
	if err != nil || clean.Scope("user", "content.read") != roles.ScopeMember {
		t.Fatalf("the sample does not load as written: %v", err)
	}
	windows := strings.ReplaceAll(samplePolicy, "\n", "\r\n")
	forms := map[string]string{
		"BOM": "\ufeff" + samplePolicy, "CRLF": windows, "CR": strings.ReplaceAll(samplePolicy, "\n", "\r"),
		"decomposed":     strings.ReplaceAll(samplePolicy, "é", "e\u0301"),
		"document marks": "---\n" + samplePolicy + "---\n",
	}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, bom := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			if forms[fmt.Sprint("UTF-16 ", order, bom)], err = unicode.UTF16(order, bom).NewEncoder().String(windows); err != nil {
				t.Fatal(err)
			}
		}
	}
	for name, text := range forms {
		if policy, err := loadPolicyText(t, text); err != nil || !reflect.DeepEqual(policy.Definition(), clean.Definition()) {
			t.Errorf("%s: differs from the clean file, error %v", name, err)
		}
	}
}

func TestPolicyMistakes(t *testing.T) {
	bomb := "x: &k [" + strings.Repeat("a,", 300) + "]\ny: &r {keywords: *k}\nroles: [" + strings.Repeat("*r,", 300) + "]\n"
	for _, c := range []struct{ old, new, want string }{
		{"default_role: USER\n", "", ":1: default_role is missing"},
		{"default_role: USER", "default_role: GUEST", `:1: unknown role "GUEST"`},
		{"default_role: USER", "default_role: USER\npersonal_keys: keys", `:2: unknown permission "keys"`},
		{"default_role: USER", "default_role: USER\nfirst_member_role: X", `:2: unknown role "X"`},
		{"{kind: write}", "{kind: change}", `:4: permission "team.manage" needs the kind`},
		{"team.manage: {", "content.read: {", `:4: duplicate key "content.read"; it is already on line 3`},
		{"team.manage: {", "audit.read: {", `:4: permission "audit.read" is Rolecall's own`},
		{"team.manage: {", "team manage: {", ":4: permission name"},
		{"team.manage: {", strings.Repeat("é", 129) + ": {", ":4: permission name"},
		{"admin: true", "admin: false", ":5: the policy needs a role with admin: true"},
		{"admin: true", "admin: maybe", ":7: admin must be true or false"},
		{"read_only: true", "readonly: true", `:11: unknown key "readonly"`},
		{"read_only: true", "read_only:", ":11: read_only must be true or false"},
		{"admin: true", "admin: true\n    read_only: true", `:8: role "ADMIN" cannot be both`},
		{"[admin]", "admin", ":8: keywords must be a list"},
		{"name: USER", "name: USER\n    keywords: [Admin]", `:14: keyword "Admin" already belongs to role "ADMIN"`},
		{"name: AUDITOR", "name: Admin", `:10: there is already a role named "Admin"`},
		{"name: AUDITOR", `name: "A, B"`, ":10: role name"},
		{"[content.read]", "[team.manage]", `:12: read-only role "AUDITOR" cannot hold the write permission`},
		{"[content.read]", `["*"]`, `:12: read-only role "AUDITOR" cannot hold "*"`},
		{"{org: &reads", "{lead: &reads", `:12: read-only role "AUDITOR" cannot have lead grants`},
		{"[team.manage]", "[\n      team.mange]", `:15: role "USER" is granted the unknown permission "team.mange"`},
		{"POST /deploy", "GET /teams/{id}/", `:17: pattern "GET /teams/{id}/" conflicts with "GET /teams/{group}/"`},
		{"POST /deploy", "POST /{a", ":17: parsing"},
		{"POST /deploy", "post /deploy", ":17: pattern"},
		{"POST /deploy", "app.example/deploy", ":17: pattern"},
		{", roles: [ADMIN]", "", `:17: route "POST /deploy" needs a permission or roles`},
		{"[ADMIN]", "[ROOT]", `:17: unknown role "ROOT"`},
		{"    admin: true", "\tadmin: true", ":7: this line is indented with a tab"},
		{"default_role: ", "default_role:\u00a0", ":1: this line is indented with a tab, or has a no-break space"},
		{"*reads", "*writes", ":14: the alias *writes has no anchor"},
		{"name: USER", "name: USER: x", ":13: invalid YAML"},
		{"é", "\xe9", ":3: this line is not valid UTF-8"},
		{"routes:", "---\nroutes:", ":15: a second YAML document"},
		{samplePolicy, "# nothing\n", ":1: the policy is empty"},
		{samplePolicy, "roles: &a [*a]", ":1: an entry of roles must be keys with values"},
		{samplePolicy, bomb, ":1: the policy has more than 50000 values"},
		{samplePolicy, samplePolicy + strings.Repeat("#", 1<<20), ": a policy file can be at most 1 MiB"},
	} {
		policy, err := loadPolicyText(t, strings.Replace(samplePolicy, c.old, c.new, 1))
		if policy != nil || err == nil || !strings.Contains(err.Error(), "p.yaml"+c.want) {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}

func TestPolicyMistakesComeTogether(t *testing.T) {
	_, err := loadPolicyText(t, strings.NewReplacer("keywords", "words", "[ADMIN]", "[ROOT]").Replace(samplePolicy))
	if lines := strings.Split(fmt.Sprint(err), "\n"); len(lines) != 2 || !strings.Contains(lines[0], ":8:") || !strings.Contains(lines[1], ":17:") {
		t.Errorf("want lines 8 and 17, got %v", err)
	}
}

func TestUnknownPolicyNamesTheBuiltinOnes(t *testing.T) {
	if _, err := config.LoadPolicy("standart"); !strings.Contains(fmt.Sprint(err), "agents, publishing, review, standard, workspace") {
		t.Errorf("got %v", err)
	}
}
