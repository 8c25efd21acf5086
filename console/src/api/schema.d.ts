// The SDK's admin client ships these types, so the one generated copy is there.
export type * from '../../../sdk/src/admin/schema';
