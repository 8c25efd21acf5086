import { defineEvent } from '../../platform/events/events.js';
import type { OfUser } from '../users/user-events.js';

interface OfFactor extends OfUser {
  factor_id: string;
  type: string;
  name: string;
}

export const PasswordChanged = defineEvent<OfUser & { first: boolean }>('password.changed');
export const FactorAdded = defineEvent<OfFactor>('factor.added');
export const FactorRemoved = defineEvent<OfFactor>('factor.removed');
export const RecoveryCodesCreated = defineEvent<OfUser & { first: boolean }>('recovery_codes.created');
export const RecoveryCodeUsed = defineEvent<OfUser & { left: number }>('recovery_code.used');
export const LinkCreated = defineEvent<OfUser & { purpose: string; mailed: boolean }>('link.created');
export const UserUnlocked = defineEvent<OfUser>('user.unlocked');
