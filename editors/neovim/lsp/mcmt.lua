local server = require('mcmt.server')
local status = require('mcmt.status')

---@type vim.lsp.Config
return {
  cmd = { server.locate(), '--stdio' },
  filetypes = { 'mcmt', 'cubicle' },
  capabilities = { workspace = { codeLens = { refreshSupport = true } } },
  -- The first file is verified at once, before the server could ask for the settings.
  before_init = function(params, config)
    local settings = vim.tbl_get(config, 'settings', 'mcmt') or {}
    params.initializationOptions = vim.tbl_extend('force', vim.empty_dict(), settings, config.init_options or {})
  end,
  on_init = server.check_version,
  on_exit = vim.schedule_wrap(server.on_exit),
  handlers = {
    ['mcmt/status'] = status.on_status,
    ['workspace/codeLens/refresh'] = status.on_lens_refresh,
  },
  commands = {
    ['mcmt.showTrace'] = function(command, context)
      require('mcmt.trace').show(context.bufnr, command.arguments[1])
    end,
    ['mcmt.simulate'] = function(command, context)
      require('mcmt.trace').simulate(context.bufnr, command.arguments[1])
    end,
    ['mcmt.showProof'] = function(command, context)
      require('mcmt.split').show_proof(context.bufnr, command.arguments[1])
    end,
  },
}
