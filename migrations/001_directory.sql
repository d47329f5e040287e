-- One row. Installing a policy and creating an organization lock it.
CREATE TABLE installation (
    id        INTEGER PRIMARY KEY CHECK (id = 1),
    key_id    TEXT NOT NULL,
    policy_id TEXT NOT NULL
);
INSERT INTO installation VALUES (1, '', '');

-- The id is a digest of the definition, so a row never changes.
CREATE TABLE policies (
    id         $KEY PRIMARY KEY,
    definition TEXT NOT NULL
);

-- Every change of an organization locks its row here.
CREATE TABLE organizations (
    id                  $KEY PRIMARY KEY,
    slug                $KEY NOT NULL UNIQUE,
    name                TEXT NOT NULL,
    created_at          BIGINT NOT NULL,
    policy_id           TEXT NOT NULL,
    settings            TEXT NOT NULL,
    custom_roles        TEXT NOT NULL,
    revision            BIGINT NOT NULL DEFAULT 0,
    had_admin           BOOLEAN NOT NULL DEFAULT FALSE,
    held_user_id        TEXT NOT NULL DEFAULT '',
    scim_user_count     BIGINT NOT NULL DEFAULT 0,
    last_sync_at        BIGINT,
    deactivations       BIGINT NOT NULL DEFAULT 0,
    deactivations_since BIGINT,
    audit_seq           BIGINT NOT NULL DEFAULT 0,
    audit_hash          TEXT NOT NULL DEFAULT '',
    audit_time          BIGINT
);

-- People and service accounts. A column named *_key is its twin without case.
CREATE TABLE users (
    org_id          $KEY NOT NULL,
    id              $KEY NOT NULL,
    kind            TEXT NOT NULL,
    origin          TEXT NOT NULL,
    email           TEXT NOT NULL,
    email_key       $KEY NOT NULL,
    user_name       TEXT NOT NULL,
    user_name_key   $KEY NOT NULL,
    name            TEXT NOT NULL,
    name_key        $KEY NOT NULL,
    external_id     $KEY NOT NULL,
    managed         BOOLEAN NOT NULL,
    enabled         BOOLEAN NOT NULL,
    suspended       BOOLEAN NOT NULL DEFAULT FALSE,
    limit_to_my_groups BOOLEAN NOT NULL DEFAULT FALSE,
    direct_role     TEXT NOT NULL,
    role            TEXT NOT NULL,
    role_source     TEXT NOT NULL,
    -- Set exactly while the account is an active human admin.
    admin_since     BIGINT,
    -- Numbers the live users that SCIM manages from 1 without gaps, so that any page is one seek.
    scim_position   BIGINT,
    version         BIGINT NOT NULL DEFAULT 1,
    created_by      TEXT NOT NULL,
    created_at      BIGINT NOT NULL,
    updated_at      BIGINT NOT NULL,
    deleted_at      BIGINT,
    last_sign_in_at BIGINT,
    document        $BYTES,
    PRIMARY KEY (id)
);
CREATE INDEX users_by_org ON users (org_id, id);
CREATE INDEX users_by_email ON users (org_id, email_key, id);
CREATE INDEX users_by_user_name ON users (user_name_key, org_id);
CREATE INDEX users_by_name ON users (name_key, org_id);
CREATE INDEX users_by_external_id ON users (external_id, org_id);
CREATE INDEX users_by_position ON users (org_id, scim_position) WHERE scim_position IS NOT NULL;
CREATE INDEX users_admins ON users (org_id, admin_since) WHERE admin_since IS NOT NULL;

-- A person's addresses other than users.email.
CREATE TABLE other_emails (
    user_id   $KEY NOT NULL,
    email_key $KEY NOT NULL,
    org_id    $KEY NOT NULL,
    PRIMARY KEY (user_id, email_key)
) $CLUSTERED;
CREATE INDEX other_emails_by_email ON other_emails (email_key, org_id);

CREATE TABLE groups (
    org_id            $KEY NOT NULL,
    id                $KEY NOT NULL PRIMARY KEY,
    name              TEXT NOT NULL,
    name_key          $KEY NOT NULL,
    external_id       $KEY NOT NULL,
    origin            TEXT NOT NULL,
    managed           BOOLEAN NOT NULL,
    member_count      BIGINT NOT NULL DEFAULT 0,
    -- What the name said when it, the settings or the policy last changed.
    team_key          $KEY NOT NULL DEFAULT '',
    name_role         TEXT NOT NULL DEFAULT '',
    name_leads_key    $KEY NOT NULL DEFAULT '',
    name_doubtful     BOOLEAN NOT NULL DEFAULT FALSE,
    name_note         TEXT NOT NULL DEFAULT '',
    -- An admin's override. It stays on a deleted group.
    overridden        BOOLEAN NOT NULL DEFAULT FALSE,
    override_role     TEXT NOT NULL DEFAULT '',
    override_leads_of $KEY NOT NULL DEFAULT '',
    -- The mapping in force.
    role              TEXT NOT NULL DEFAULT '',
    leads_of          $KEY NOT NULL DEFAULT '',
    needs_review      BOOLEAN NOT NULL DEFAULT FALSE,
    version           BIGINT NOT NULL DEFAULT 1,
    created_at        BIGINT NOT NULL,
    updated_at        BIGINT NOT NULL,
    deleted_at        BIGINT,
    document          $BYTES
);
CREATE INDEX groups_by_org ON groups (org_id, id);
CREATE INDEX groups_by_name ON groups (org_id, name_key);
CREATE INDEX groups_by_external_id ON groups (external_id, org_id);
CREATE INDEX groups_by_team ON groups (team_key, org_id);
CREATE INDEX groups_by_leads_key ON groups (name_leads_key, org_id);
CREATE INDEX groups_by_override_target ON groups (override_leads_of);

-- Rows exist for live users and live groups only, and lie within one organization.
CREATE TABLE memberships (
    group_id       $KEY NOT NULL,
    user_id        $KEY NOT NULL,
    from_scim      BOOLEAN NOT NULL,
    from_sso       BOOLEAN NOT NULL,
    from_local     BOOLEAN NOT NULL,
    -- Older than SCIM's adoption of the user or the group: SCIM takes it over by naming it.
    adoptable      BOOLEAN NOT NULL,
    appointed_lead BOOLEAN NOT NULL,
    leads          BOOLEAN NOT NULL,
    PRIMARY KEY (group_id, user_id)
) $CLUSTERED;
CREATE INDEX memberships_by_user ON memberships (user_id);

-- Every bearer secret, by its hash. Revoking deletes the row. An app key has no org_id.
CREATE TABLE credentials (
    id           $KEY PRIMARY KEY,
    hash         $KEY NOT NULL UNIQUE,
    kind         TEXT NOT NULL,
    org_id       $KEY NOT NULL,
    user_id      $KEY NOT NULL,
    name         TEXT NOT NULL,
    pending      BOOLEAN NOT NULL,
    created_by   $KEY NOT NULL,
    created_at   BIGINT NOT NULL,
    expires_at   BIGINT,
    last_used_at BIGINT
);
CREATE INDEX credentials_by_org ON credentials (org_id, kind, id);
CREATE INDEX credentials_by_user ON credentials (user_id);
CREATE INDEX credentials_by_maker ON credentials (created_by);
CREATE INDEX credentials_by_expiry ON credentials (expires_at);

-- Access that outlives the person who made it.
CREATE TABLE handouts (
    id         $KEY PRIMARY KEY,
    org_id     $KEY NOT NULL REFERENCES organizations (id),
    created_by $KEY NOT NULL,
    label      TEXT NOT NULL
);
CREATE INDEX handouts_by_maker ON handouts (created_by);

CREATE TABLE alerts (
    id           $KEY PRIMARY KEY,
    org_id       $KEY NOT NULL REFERENCES organizations (id),
    kind         TEXT NOT NULL,
    subject_id   $KEY NOT NULL,
    message      TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    dismissed_at BIGINT
);
CREATE INDEX alerts_by_org ON alerts (org_id, id);
CREATE INDEX alerts_by_subject ON alerts (subject_id, org_id);

-- Time never decreases along seq, so the primary key also finds a moment.
CREATE TABLE audit_entries (
    org_id        $KEY NOT NULL,
    seq           BIGINT NOT NULL,
    time          BIGINT NOT NULL,
    type          $KEY NOT NULL,
    actor_type    TEXT NOT NULL,
    actor_id      $KEY NOT NULL,
    actor_label   TEXT NOT NULL,
    subject_type  TEXT NOT NULL,
    subject_id    $KEY NOT NULL,
    subject_label TEXT NOT NULL,
    reason        TEXT NOT NULL,
    data          TEXT NOT NULL,
    salt          $BYTES NOT NULL,
    hash          TEXT NOT NULL,
    PRIMARY KEY (org_id, seq)
);
CREATE INDEX audit_by_type ON audit_entries (type, org_id, seq);
CREATE INDEX audit_by_actor ON audit_entries (actor_id, org_id, seq);
CREATE INDEX audit_by_subject ON audit_entries (subject_id, org_id, seq);
