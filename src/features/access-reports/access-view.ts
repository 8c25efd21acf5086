import { ApiProperty } from '@nestjs/swagger';
import { View } from '../../http/admin/view.js';
import { flag, listOf, oneOf, OutputField, text, time } from '../../platform/input/fields.js';

const GIVER_TYPES = ['admin', 'approval', 'import', 'source', 'organization', 'self', 'unknown'] as const;
const REASON_TYPES = ['everyone', 'group', 'organization', 'role'] as const;

@View('AccessGiver', {
  nullable: ['name'],
  sometimes: ['user_id', 'client_id', 'connection_id', 'access_request_id'],
})
export class GiverView {
  @OutputField(oneOf(GIVER_TYPES)) type!: (typeof GIVER_TYPES)[number];
  @OutputField(text(64), 'The admin, the approver or the person themselves.') user_id?: string;
  @OutputField(text(200), 'A script that acted for itself.') client_id?: string;
  @OutputField(text(64), 'The source.') connection_id?: string;
  @OutputField(text(255), 'Of that user, client or source. Null if there is none, or it has been deleted.')
  name!: string | null;
  @OutputField(text(64), 'The request that was approved.') access_request_id?: string;
}

@View('AccessGroup')
class GroupView {
  @OutputField(text(64)) id!: string;
  @OutputField(text(200)) name!: string;
}

@View('AccessOrganization')
class OrganizationView extends GroupView {
  @OutputField(listOf(text(128), 200), 'Theirs in it.') roles!: string[];
}

@View('AccessReason', { nullable: ['expires_at'], sometimes: ['group', 'organization', 'role', 'scopes'] })
export class ReasonView {
  @OutputField(oneOf(REASON_TYPES)) type!: (typeof REASON_TYPES)[number];
  @OutputField(flag, 'They need one reason of this type to get in. Otherwise it only adds to what they get.')
  required!: boolean;
  @ApiProperty({ type: GroupView, description: 'For a role, the group that gives it.' }) group?: GroupView;
  @ApiProperty({ type: OrganizationView }) organization?: OrganizationView;
  @OutputField(text(128)) role?: string;
  @OutputField(listOf(text(200), 1000), 'Those of the app’s scopes that the role unlocks.') scopes?: string[];
  @ApiProperty({ type: [GiverView], description: 'It lasts while any of them stands by it.' }) given_by!: GiverView[];
  @OutputField(time) expires_at!: string | null;
}

@View('Access', { nullable: ['name', 'email', 'expires_at'] })
export class AccessView {
  @OutputField(text(200), 'Of a client or a SAML app.') client_id!: string;
  @OutputField(text(200)) client_name!: string;
  @OutputField(text(64)) user_id!: string;
  @OutputField(text(255)) username!: string;
  @OutputField(text(511)) name!: string | null;
  @OutputField(text(254)) email!: string | null;
  @ApiProperty({ type: [ReasonView] }) reasons!: ReasonView[];
  @OutputField(time, 'When they can no longer use the app, if nothing changes.') expires_at!: string | null;
}
