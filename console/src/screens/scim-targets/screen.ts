import { IconUserShare } from '@tabler/icons-react';
import type { Screen } from '../../shell/screens';
import { ScimTargetScreen } from './scim-target';
import { NewScimTargetScreen, ScimTargetsScreen } from './scim-targets';

export default {
  routes: {
    '/scim-targets': ScimTargetsScreen,
    '/scim-targets/:id/:tab?': ScimTargetScreen,
    '/new/scim-target': NewScimTargetScreen,
  },
  navigation: { heading: 'People', link: ['SCIM targets', '/scim-targets', IconUserShare] },
} satisfies Screen;
