export { AccessReportsModule as default } from './access-reports.module.js';
