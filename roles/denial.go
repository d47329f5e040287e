package roles

import (
	"cmp"
	"log/slog"
	"slices"
)

// Denial is a known caller's request that was refused.
type Denial struct {
	Principal   *Principal
	Requirement Requirement
	Decision    Decision
}

// Permission names the one that was missing or, if the denial came earlier, the first that was asked for.
func (d Denial) Permission() string {
	return cmp.Or(slices.Concat([]string{d.Decision.Permission}, d.Requirement.All, d.Requirement.Any)...)
}

// LogValue gives the attributes with which a [Guard] logs the denial.
func (d Denial) LogValue() slog.Value {
	attrs := []slog.Attr{
		slog.String("user_id", d.Principal.ID), slog.String("role", d.Principal.Role),
		slog.String("cause", string(d.Decision.Cause)),
	}
	if len(d.Requirement.Roles) > 0 {
		attrs = append(attrs, slog.Any("required_roles", d.Requirement.Roles))
	}
	if permission := d.Permission(); permission != "" {
		attrs = append(attrs, slog.String("permission", permission))
	}
	return slog.GroupValue(attrs...)
}
