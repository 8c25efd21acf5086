const SIGN_IN_AGAIN = 'The app must send the person to sign in again.';
const NEW_TOKEN = 'The caller must get a new token.';
const NO_FAULT = 'Nothing is wrong. The app should repeat the request without prompt=none.';

/** For each private reason: what happened, and what to do. `{name}` stands for one of the refusal's details. */
export const ADVICE: ReadonlyMap<string, [explanation: string, fix: string]> = new Map(
  Object.entries({
    // Clients
    client_unknown: ['No client has the id that was sent.', 'Check the app’s client id. Case and spaces count.'],
    client_disabled: ['The client is disabled.', 'Enable it, if it should have access.'],
    resource_not_open: [
      'A self-registered app named no scope, and not exactly one API that is open to it.',
      'Have it send resource, and check that API’s allow_self_registered_clients and self_registered_hosts.',
    ],
    user_not_in_self_registered_groups: [
      'The person is in none of the API’s self_registered_groups.',
      'Add them to one, if they should be able to connect such apps.',
    ],
    client_credentials_missing: [
      'The request named no client.',
      'Send the id and secret by HTTP Basic, or client_id in the body.',
    ],
    basic_header_malformed: [
      'The Basic header is not id:secret in base64.',
      'Check how the app builds its Authorization header.',
    ],
    client_secret_wrong: [
      'The secret is not one of the client’s.',
      'Add a new secret to the client, and give it to the app.',
    ],
    client_secret_ended: [
      'The secret ended on {ended_at}.',
      'Add a new secret and give it to the app, or move this one’s end.',
    ],
    client_auth_method_wrong: [
      'The app authenticated by {used}, which is not what the client is registered for.',
      'Change the app, or the client’s token_endpoint_auth_method.',
    ],
    public_client_introspects: [
      'A public client may not introspect.',
      'Use a confidential client that the API lists in introspection_clients.',
    ],
    grant_type_not_registered: [
      'The client is not registered for this grant type.',
      'Add it to the client’s grant_types, if the app should use it.',
    ],
    response_type_not_registered: [
      'The client is not registered for this response type.',
      'Have the app use response_type=code, or add the grant to the client.',
    ],
    // Assertions and pushed requests
    assertion_malformed: ['client_assertion is not a JWT.', 'Send the compact JWT itself, with nothing around it.'],
    assertion_lacks_claim: ['The assertion lacks iss, sub, aud or exp.', 'Put all four in it; times are seconds.'],
    assertion_lacks_jti: ['The assertion has no jti.', 'Give each assertion a random jti.'],
    assertion_signature_wrong: [
      'No registered key made the assertion’s signature.',
      'Check jwks or jwks_uri and the kid. A newly published key is found within 30 seconds.',
    ],
    assertion_subject_wrong: ['The assertion’s sub is not the client id.', 'Use the client id as both iss and sub.'],
    assertion_audience_wrong: ['The assertion names another audience.', 'Use the issuer as its only aud.'],
    assertion_expired: [
      'The assertion has expired.',
      'Sign a new one, or read the platform’s token file again; check the clock.',
    ],
    assertion_not_yet_valid: ['The assertion’s iat or nbf is in the future.', 'Check the caller’s clock.'],
    assertion_lives_too_long: ['The assertion expires in more than an hour.', 'Sign it for a minute.'],
    assertion_replayed: ['The assertion had been used before.', 'Sign a new one for each request, retries too.'],
    assertion_issuer_not_trusted: [
      'The assertion’s iss is neither the client nor a trusted issuer that it binds.',
      'Use the client id as iss, or trust the issuer and add it to workload_identities.',
    ],
    client_has_no_keys: [
      'The client signed its own assertion, and has only workload identities.',
      'Give it jwks or jwks_uri.',
    ],
    workload_not_bound: [
      'The platform’s token is genuine, but its subject or audience is not bound to this client.',
      'Copy the subject and audience from the details into workload_identities.',
    ],
    keys_unavailable: [
      'The keys could not be fetched.',
      'See the cause in the details; make the address reachable, or give jwks.',
    ],
    request_uri_unusable: [
      'The pushed request was used, older than 90 seconds, or of another client.',
      'Push a new one just before each redirect.',
    ],
    // Redirects
    redirect_uri_not_registered: [
      'The redirect URI that was sent is none of the registered ones.',
      'Make the two match exactly, in the app or in the client’s redirect_uris.',
    ],
    redirect_uri_missing: [
      'No redirect URI was sent, and the client does not have exactly one.',
      'Have the app send redirect_uri.',
    ],
    redirect_uri_differs: [
      'The token request’s redirect URI is not the one that the code was issued for.',
      'Have the app send the same redirect_uri in both requests.',
    ],
    post_logout_redirect_uri_not_registered: [
      'The URI to return to after logout is not registered, or the request named no client.',
      'Add it to post_logout_redirect_uris, and have the app send id_token_hint or client_id.',
    ],
    // Scopes
    scope_not_registered: [
      'The app asked for a scope that the client does not have. It has: {registered}.',
      'Add the scope to the client, or stop asking for it.',
    ],
    scope_needs_role: [
      'The scope requires a role that the person or client does not hold.',
      'Give them one of the scope’s required_roles.',
    ],
    scope_lost: [
      'The scope was granted, but the role or registration behind it has been taken away.',
      'Give it back, or have the app ask for less.',
    ],
    scopes_lost: [
      'Every scope of the grant has lost the role or registration behind it.',
      'Give them back, if the person should have access.',
    ],
    several_audiences: [
      'The scopes belong to several APIs, and a token is for one.',
      'Have the app send resource, or set multiple_audiences on the client.',
    ],
    // Codes
    code_unknown: [
      'We never issued this code, or did so more than a day ago.',
      'Check that the app redeems it at the server that issued it.',
    ],
    code_expired: ['The code was more than five minutes old.', SIGN_IN_AGAIN],
    code_of_another_client: ['The code was issued to another client.', 'Use the same client id in both requests.'],
    code_replayed: [
      'The code was used twice, so the tokens that it gave were revoked.',
      'Look for a callback that runs twice. If there is none, the code was stolen.',
    ],
    pkce_missing: [
      'The client must use PKCE, and sent no challenge.',
      'Switch on PKCE with S256 in the app’s OAuth library.',
    ],
    pkce_verifier_wrong: [
      'The PKCE verifier does not match the challenge.',
      'Have the app keep one verifier for each sign-in, and not share it between tabs.',
    ],
    // Refresh tokens
    refresh_token_unknown: [
      'We did not issue this refresh token, or it is damaged.',
      'Check that the app stores it whole, and sends it to the server that issued it.',
    ],
    refresh_token_expired: [
      'The refresh token lay unused for longer than the client allows.',
      'Raise refresh_token_lifetime, or let the person sign in again.',
    ],
    refresh_token_of_another_client: [
      'The refresh token was issued to another client.',
      'Refresh with the client that got it.',
    ],
    refresh_token_reused: [
      'A refresh token came again after it had been replaced, so its whole family was revoked.',
      'Have the app store each new refresh token, or raise refresh_grace. If it does, the token was stolen.',
    ],
    authorization_ended: ['The grant had expired or been revoked.', SIGN_IN_AGAIN],
    consent_ended: ['The time that the person allowed had run out.', SIGN_IN_AGAIN],
    // Access tokens
    token_too_large: [
      'A token would have had {size} bytes, and {limit} is the limit. Groups or a claim mapping make it so large.',
      'Have the app ask for roles in place of groups, or read the groups from /userinfo.',
    ],
    token_missing: ['The request had no access token.', 'Send one in the Authorization header.'],
    token_unknown: [
      'This is not an access token of ours, or its key has been dropped.',
      'Check that the caller sends the access token, and not the ID or refresh token.',
    ],
    token_expired: ['The access token had expired.', NEW_TOKEN],
    token_revoked: ['The access token, or the grant behind it, had been revoked.', NEW_TOKEN],
    api_key_exchanged: [
      'The subject token was an API key, which is for one API alone.',
      'Call the next API with a token of the service’s own.',
    ],
    token_of_another_issuer: ['The token was issued before GRANTKEEP_ISSUER changed.', NEW_TOKEN],
    client_revoked: ['All of the client’s tokens were revoked after this one was issued.', NEW_TOKEN],
    api_deleted: ['The token’s API has been deleted, or has a new identifier.', NEW_TOKEN],
    audience_wrong: ['The token is for another API.', 'Get a token for this API, by its scopes or with resource.'],
    admin_role_lost: [
      'The token’s holder no longer has the role behind its admin scope.',
      'Give the role back, if they should have it.',
    ],
    // Sources of people
    password_not_ours: [
      'The person comes from an upstream provider or a disabled directory, so no password counts.',
      'Have them use the provider’s button, or enable the connection.',
    ],
    upstream_unavailable: [
      'The provider could not be reached: {cause}',
      'Check its status, and that this server can reach it.',
    ],
    upstream_answer_invalid: [
      'The provider’s answer was refused: {cause}',
      'Check the connection’s issuer, client id and secret.',
    ],
    upstream_request_unknown: [
      'The browser came back too late, twice, or without its cookie.',
      'Have the person start again from the app.',
    ],
    upstream_denied: [
      'The person cancelled at the provider, or it refused them.',
      'Check that they are assigned to the app there.',
    ],
    upstream_tenant_wrong: [
      'The account is of the domain {tenant}, which the connection does not list.',
      'Have them use their work account.',
    ],
    upstream_address_outside: [
      'An organization’s provider named someone whose address is outside the domains that the organization has verified.',
      'Verify the domain, or have the provider send the person’s address in one that is verified.',
    ],
    upstream_not_fresh: [
      'A new sign-in was demanded, and the provider’s auth_time does not show one.',
      'Have it send auth_time, or set assume_fresh_sign_in.',
    ],
    upstream_account_missing: [
      'The person has no account, and the connection may not make one.',
      'Create the account, or set create_users.',
    ],
    upstream_account_unusable: [
      'The provider’s claims do not fit an account: {cause}',
      'Correct them there, or map other claims.',
    ],
    upstream_link_refused: [
      'An account of the same name cannot be linked. {cause}',
      'Cut its old link, or link it before it gets the role.',
    ],
    upstream_sign_in_too_old: ['The person has not signed in at their provider within max_sign_in_age.', SIGN_IN_AGAIN],
    upstream_provider_withdrawn: [
      'The organization’s provider that the person signed in through is disabled, deleted or no longer linked to them.',
      SIGN_IN_AGAIN,
    ],
    // People
    user_unknown: ['No one has the username or address that was typed.', 'Tell the person their username.'],
    password_wrong: ['The password was wrong, or the person has none.', 'Send them a password reset link.'],
    credentials_wrong: ['The username or password was wrong.', 'Look at the person’s history for the failed sign-in.'],
    second_factor_wrong: [
      'The authenticator or recovery code was wrong, or used already.',
      'Check the clock of their phone. If they have lost it, remove the factor.',
    ],
    passkey_refused: [
      'The passkey is not registered here, or its answer did not verify.',
      'Have the person sign in another way, and add the passkey again.',
    ],
    user_disabled: ['The person is disabled or deleted.', 'Enable them, if they should have access.'],
    user_not_in_allowed_groups: [
      'The person is in none of the client’s allowed groups.',
      'Add them to one, or change allowed_groups.',
    ],
    user_is_external: [
      'The person is external, and the app admits only the company’s own people.',
      'Set allow_external on the app, if customers should use it.',
    ],
    organization_required: [
      'The grant must be for an organization, and there is none that it could be for.',
      'Make the person a member of an enabled one that the app allows. A service must name one of its allowed_organizations.',
    ],
    organization_not_allowed: [
      'The app is not open to that organization.',
      'Add the organization to the app’s allowed_organizations, or correct the id that the app sends.',
    ],
    user_not_in_organization: [
      'The person is not a member of {organization_id}, their membership has run out, or there is no such organization.',
      'Add them as a member, or correct the id that the app sends.',
    ],
    organization_disabled: [
      'The organization is disabled, or has been since this grant was made.',
      'Enable it, if it should have access. Its people then sign in again.',
    ],
    organization_not_granted: [
      'The token request names another organization than its grant is for.',
      'Leave organization out, or send the person to /authorize with it.',
    ],
    organization_choice_required: [
      'The person is in several organizations, and this request could not ask which one.',
      'Have the app send organization, or send the person through the browser without prompt=none.',
    ],
    organization_sign_in_required: [
      'The organization {organization_id} requires its own provider, and the person signed in another way.',
      'Send them through the browser. If its provider is gone or broken, mend that or switch require_sso off.',
    ],
    own_sign_in_required: [
      'The person came through an organization’s provider, which counts for that organization alone.',
      'Send them through the browser, to sign in with their own password or passkey.',
    ],
    access_rule_refused: [
      'The access rule {extension} said no.',
      'Look at that plug-in or action, if the person should have access.',
    ],
    grant_refused_by_extension: [
      'The plug-in that offers {extension} said no.',
      'Look at what the app sends for that grant.',
    ],
    grant_user_unknown: [
      'The plug-in that offers {extension} gave a user_id that no one has.',
      'It must give the person’s id, not their username.',
    ],
    legacy_system_unavailable: [
      'The legacy system could not be asked about the password.',
      'Look at the failures of that action or plug-in.',
    ],
    legacy_user_refused: [
      'The legacy system accepted the password, but the account could not be made or taken over.',
      'The log says why, under this request id. Most often the name or address is someone else’s here.',
    ],
    extension_failed: ['The extension {extension} failed: {cause}', 'Repair it, or switch it off. Nothing was spent.'],
    extension_timed_out: ['The extension {extension} gave {cause}.', 'Repair it, raise its timeout, or switch it off.'],
    extension_busy: ['The extension {extension} is too slow: {cause}.', 'Repair it, or switch it off.'],
    second_factor_required: [
      'A second factor is required, and this sign-in had none.',
      'The app must send the person through the browser.',
    ],
    password_change_required: [
      'The person must change their password first.',
      'Have them sign in through the browser.',
    ],
    user_denied: ['The person said no on the consent page.', 'Nothing is wrong. They can start again from the app.'],
    rate_limited: [
      'The client made more requests in one second than it may.',
      'Have it keep each token until it expires. If it needs that many, raise its rate_limit.',
    ],
    throttled: [
      'There were too many failed attempts for this account or from this address.',
      'Unlock the person, or wait as long as Retry-After says. If everyone has one address, set GRANTKEEP_TRUST_PROXY.',
    ],
    sign_in_needed: ['The app asked for a silent sign-in, and no one was signed in well enough.', NO_FAULT],
    consent_needed: ['The app asked for a silent sign-in, and the person has not consented.', NO_FAULT],
    confirmation_needed: ['A public client on the person’s own device cannot sign in silently.', NO_FAULT],
    another_user_signed_in: [
      'The app asked for one person, and another is signed in.',
      'Have the app drop its id_token_hint, or the person sign in as the other.',
    ],
  }),
);

/** Why an authorization was revoked, by the reason in its audit event. */
export const ENDINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    refresh_token_reused: 'one of its refresh tokens came again after it had been replaced',
    code_replayed: 'its code was used twice',
    consent_withdrawn: 'the consent was withdrawn',
    consent_narrowed: 'the person allowed the app less, or for less long',
    signed_out: 'its session was signed out',
    revoked_by_admin: 'an admin revoked it',
    revoked_by_client: 'the app revoked it',
    user_disabled: 'the person was disabled',
    user_deleted: 'the person was deleted',
    no_token_issued: 'its first tokens could not be made',
    admin_role_lost: 'the person lost an admin role',
  }),
);
