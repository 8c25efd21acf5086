import type { Screen } from '../../shell/screens';
import { SelfRegisteredScreen } from './self-registered';

export default { routes: { '/self-registered-clients': SelfRegisteredScreen } } satisfies Screen;
