import { IconHandStop } from '@tabler/icons-react';
import type { Screen } from '../../shell/screens';
import { AccessRequestsScreen } from './access-requests';

export default {
  routes: { '/access-requests': AccessRequestsScreen },
  navigation: { heading: 'People', link: ['Access requests', '/access-requests', IconHandStop] },
} satisfies Screen;
